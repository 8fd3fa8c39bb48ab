"""The operators' admin. Its look is the staff pages', which `revma_admin/admin.css` passes on to Unfold."""

UNFOLD = {"SITE_TITLE": "Revma", "SIDEBAR": {"navigation": "revma.admin.sidebar.navigation"}}
