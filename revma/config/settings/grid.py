"""Days within which a request to the grid operator should be answered. The law gives only the first."""

from revma.config.settings.environment import env

REVMA_GRID_DAYS = {
    "representation": 21,
    "cessation": int(env.str("REVMA_CESSATION_DAYS", "") or 21),
    "disconnection": int(env.str("REVMA_DISCONNECTION_DAYS", "") or 10),
    "reconnection": int(env.str("REVMA_RECONNECTION_DAYS", "") or 2),
}
