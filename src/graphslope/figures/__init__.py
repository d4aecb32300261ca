"""Figures of the study and of denoised signals."""
