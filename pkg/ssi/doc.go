// Package ssi finds the modes of a structure, with their uncertainty, from its response alone.
//
// It implements Bayesian stochastic subspace identification as in O'Connell, Champneys and Rogers, "A new
// perspective on Bayesian operational modal analysis", Mechanical Systems and Signal Processing 236 (2025)
// 112949. Equation numbers are the paper's.
//
// That posterior takes overlapping Hankel columns as independent, and is too narrow by a factor of about two
// to four. [Identify] reports it, and beside it a calibrated uncertainty whose 95% intervals hold the truth
// 95% of the time. It also screens the channels, chooses lags and orders, and picks the physical modes.
package ssi
