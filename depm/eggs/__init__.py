"""From plankton tows and staged egg counts to densities of daily cohorts."""
