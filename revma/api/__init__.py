"""The REST API: tokens, the routes under /api/v1/, and their OpenAPI description."""
