"""`dockplan report`: reading a site's visits, and giving its report."""
