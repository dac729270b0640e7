"""Portmanteau statistics: sums over the lags k = 1..m of a term in the autocorrelation r_k.

Equations are those of Kan and Wang (2010) and, where the number has dots, of Kwan (1994).
"""
