# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending and receiving with USRPs, HackRFs and other SoapySDR devices."""
