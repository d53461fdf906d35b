"""Every figure and sentence of depm's reports, with a module for each step."""
