# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's fields for the frequency, the gain and the PLP."""

from collections.abc import Callable, Sequence

from PyQt5 import QtCore, QtWidgets

from ..files.frequencies import parse_frequency
from ..modes import Mode
from ..modes.summary import coding
from .readings import Readings

_MOST_MEGAHERTZ = 1e5
"""A bare number up to this is in MHz, as the field shows it."""


class Controls(QtWidgets.QWidget):
    answered = QtCore.pyqtSignal(str)
    """After each change: why it was refused, or nothing."""

    def __init__(self, readings: Readings) -> None:
        super().__init__()
        self._receiver, self._radio = readings.receiver, readings.radio
        self.frequency, self.gain = QtWidgets.QLineEdit(), QtWidgets.QDoubleSpinBox()
        self.automatic, self.plp = QtWidgets.QPushButton("Auto"), QtWidgets.QComboBox()
        form = QtWidgets.QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        if radio := self._radio:
            self.frequency.setToolTip("Such as 602, 602.167 MHz or E37; then press Enter.")
            self.frequency.returnPressed.connect(self._tune)
            self.gain.setRange(*radio.gain_range())
            self.gain.setDecimals(1)
            self.gain.setSuffix(" dB")
            self.gain.setKeyboardTracking(False)
            self.gain.valueChanged.connect(lambda gain: self._try(lambda: radio.set_gain(gain)))
            self.automatic.clicked.connect(lambda: self._try(radio.find_gain))
            gains = QtWidgets.QHBoxLayout()
            gains.addWidget(self.gain, 1)
            gains.addWidget(self.automatic)
            form.addRow("Frequency", self.frequency)
            form.addRow("Gain", gains)
        self.plp.activated.connect(self._choose_plp)
        form.addRow("PLP", self.plp)
        self._listed: list[tuple[str, int]] = []
        self._gain_shown: float | None = None
        self._has_chosen_plp = False

    def refresh(self, modes: Sequence[Mode], plp_id: int | None) -> None:
        """Leaves alone what the user is in the middle of."""
        if self._radio:
            text = f"{self._radio.frequency() / 1e6:.9g} MHz"
            if not self.frequency.isModified() and self.frequency.text() != text:
                self.frequency.setText(text)
            if (gain := self._radio.gain()) != self._gain_shown:
                self._gain_shown = gain
                with QtCore.QSignalBlocker(self.gain):
                    self.gain.setValue(gain)
        if self.plp.view().isVisible():
            return
        plps = [plp for mode in modes for plp in mode.plps if plp.type != "common"]
        if (listed := [(f"{plp.id}: {coding(plp)}", plp.id) for plp in plps]) != self._listed:
            self._listed = listed
            self.plp.clear()
            for text, id in listed:
                self.plp.addItem(text, id)
        self.plp.setCurrentIndex(self.plp.findData([*self._receiver.plp_ids, plp_id][0]))

    def _tune(self) -> None:
        def tune() -> None:
            assert self._radio
            hertz = parse_frequency(self.frequency.text())
            self._radio.set_frequency(hertz * 1e6 if hertz <= _MOST_MEGAHERTZ else hertz)
            if len(self._receiver.plp_ids) == 1 and self._has_chosen_plp:
                self._receiver.set_plp_id(None)  # The next multiplex may have no such PLP.

        self.frequency.setModified(False)
        self._try(tune)

    def _choose_plp(self, index: int) -> None:
        ids = [self.plp.itemData(index), *self._receiver.plp_ids[1:]]
        self._has_chosen_plp = True
        self._try(lambda: self._receiver.set_plp_id(ids))

    def _try(self, change: Callable[[], None]) -> None:
        try:
            change()
        except (ValueError, OSError) as error:
            self._gain_shown = None
            self.answered.emit(str(error))
        else:
            self.answered.emit("")
