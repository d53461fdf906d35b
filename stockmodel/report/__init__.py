"""Every figure and sentence of stockmodel's reports, with a folder for each analysis."""
