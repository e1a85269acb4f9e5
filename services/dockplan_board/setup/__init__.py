"""Setting up a site from the browser, and giving it a day or a plan."""
