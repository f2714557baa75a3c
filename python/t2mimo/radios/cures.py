# SPDX-License-Identifier: GPL-3.0-or-later
"""What to do about the things that drivers say."""

import re

from .names import Address

_MODULES = {"lime": "lms7"}  # Where Debian's name is not the driver's.
_USB_VENDORS = {"uhd": "2500", "hackrf": "1d50", "airspy": "1d50"}

_UDEV = (
    'Put SUBSYSTEM=="usb", ATTR{{idVendor}}=="{vendor}", MODE="0660", GROUP="plugdev" in '
    "/etc/udev/rules.d/60-radio.rules{lsusb}, join the group plugdev, log in again and plug the "
    "radio in again."
)
_CURES = {
    "Could not find (the|path for) image|uhd_images_downloader|compatibility number": (
        "UHD's firmware images are missing or of another version. Run sudo uhd_images_downloader, "
        "which is in the Debian package uhd-host."
    ),
    "insufficient permissions|access denied|ERROR_ACCESS|permission denied": (
        f"You may not open the USB device: it needs a udev rule. {_UDEV}"
    ),
    "no hackrf device matches": (
        f"If it is plugged in and only root's hackrf_info opens it, add a udev rule. {_UDEV}"
    ),
    r"make\(\) no match": (
        "SoapySDR has no module {driver!r}. Install it: where Debian has it, the package is "
        "soapysdr-module-{module}. SoapySDRUtil --info lists the modules."
    ),
    "resource busy|ERROR_BUSY": "Another program or a kernel driver is using the radio.",
    "not supported by installed firmware": "Update the HackRF's firmware with hackrf_spiflash.",
}


def with_cures(message: str, address: Address) -> str:
    """The message, and a line of advice for each complaint in it that has a cure."""
    driver = address.get("driver") or address.library
    vendor = _USB_VENDORS.get("uhd" if address.library == "uhd" else driver)
    facts = {
        "driver": driver,
        "module": _MODULES.get(driver, driver),
        "vendor": vendor or "VENDOR",
        "lsusb": "" if vendor else " (lsusb shows VENDOR)",
    }
    cures = (cure for sign, cure in _CURES.items() if re.search(sign, message, re.IGNORECASE))
    return "\n".join([message, *(cure.format(**facts) for cure in cures)])
