# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of the transmitter and the receiver, each as a block.

docs/reference/blocks.md defines the item types and the tags. A stream is flat, and a shape such as
[blocks, words] says how the items from one tag to the next are ordered: here, the FEC blocks of one
interleaving frame, each with its cell words. Under MIMO the two streams alternate word by word.
"""
