// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// Reads and writes a file, pipe or socket that the caller keeps open. No call waits for long,
/// so that a thread can be stopped between calls. Failures throw std::system_error.
class Descriptor {
public:
    static constexpr int patience_ms = 50;

    explicit Descriptor(int fd);

    /// Whether it is a regular file, which never keeps a reader waiting.
    bool stored() const { return stored_; }
    /// Whether each read and write is one datagram.
    bool datagrams() const { return datagrams_; }

    /// From now on, read() drops datagrams from any but these hosts, given as numeric addresses.
    void admit_only(std::vector<std::string> senders) { senders_ = std::move(senders); }

    /// How many bytes came, perhaps none, or nothing at the end of the input.
    std::optional<size_t> read(Span<uint8_t> bytes, int wait_ms = patience_ms);
    /// How many bytes were taken. What a file held from here on is discarded with the first.
    size_t write(Span<const uint8_t> bytes);
    /// Returns to where a stored file stood at first.
    void rewind();

private:
    bool ready(short event, int wait_ms) const;
    bool next_is_admitted() const;

    int fd_;
    bool stored_, datagrams_, written_ = false;
    int64_t start_;
    std::vector<std::string> senders_;  ///< Empty admits all.
};

}  // namespace gr::t2mimo
