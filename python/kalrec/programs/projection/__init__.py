"""SVPROJ and MVPROJ (Beard and Chang, 1975, Appendices A and B): a deck in; print, plots and punched cards out."""
