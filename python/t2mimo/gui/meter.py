# SPDX-License-Identifier: GPL-3.0-or-later
"""The margin as a large bar, to be read from the top of a ladder."""

from PyQt5 import QtCore, QtGui, QtWidgets

from . import colours

_LEAST, _MOST = -10, 30
_COMFORTABLE = 3
"""dB. Less than this is lost to weather or a passing car."""


class Meter(QtWidgets.QWidget):
    """It holds its peak until it is clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.margin: float | None = None
        self.peak: float | None = None
        self.setMinimumSize(400, 84)
        self.setToolTip("How much more noise the signal could bear. A click resets the peak.")

    def show_margin(self, margin: float | None) -> None:
        if margin is not None and (self.peak is None or margin > self.peak):
            self.peak = margin
        elif margin == self.margin:
            return
        self.margin = margin
        self.update()

    def reset(self) -> None:
        self.peak = None
        self.update()

    def mousePressEvent(self, _: QtGui.QMouseEvent) -> None:
        self.reset()

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        painter, flags = QtGui.QPainter(self), QtCore.Qt.AlignmentFlag
        painter.fillRect(self.rect(), QtGui.QColor(colours.BACKGROUND))
        bar = QtCore.QRectF(self.rect()).adjusted(270, 22, -20, -22)

        def place(margin: float) -> float:
            share = (min(max(margin, _LEAST), _MOST) - _LEAST) / (_MOST - _LEAST)
            return bar.left() + share * bar.width()

        def label(x: float, top: float, text: str) -> None:
            painter.drawText(QtCore.QRectF(x - 60, top, 120, 20), flags.AlignCenter, text)

        painter.fillRect(bar, QtGui.QColor(colours.TROUGH))
        colour = QtGui.QColor(colours.TEXT)
        if self.margin is not None:
            grade = (self.margin >= 0) + (self.margin >= _COMFORTABLE)
            colour = QtGui.QColor((colours.BAD, colours.DOUBTFUL, colours.GOOD)[grade])
            painter.fillRect(bar.adjusted(0, 0, place(self.margin) - bar.right(), 0), colour)
        painter.setPen(QtGui.QColor(colours.TEXT))
        for tick in range(_LEAST, _MOST + 1, 5):
            label(place(tick), bar.bottom() + 1, str(tick))
        painter.drawText(QtCore.QRectF(12, 2, 250, 20), flags.AlignVCenter, "Margin")
        if self.peak is not None:
            x = place(self.peak)
            painter.fillRect(
                QtCore.QRectF(x - 1, bar.top(), 3, bar.height()), QtGui.QColor("white")
            )
            label(min(x, self.width() - 60), 1, f"peak {self.peak:.1f}")
        font = painter.font()
        font.setPixelSize(48)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(colour)
        text = "–" if self.margin is None else f"{self.margin:.1f} dB"
        painter.drawText(QtCore.QRectF(10, 18, 255, self.height() - 20), flags.AlignVCenter, text)
