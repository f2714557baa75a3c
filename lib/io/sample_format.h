// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

#include "common/span.h"

namespace gr::t2mimo {

/// How a file holds samples: I then Q, and the channels sample by sample.
/// The full scale of an integer type stands for 1.
class SampleFormat {
public:
    /// `name` is cf32, cs32, cs16, cs8 or cu8. Rarer formats can only be read: cs24, cs24in32, and
    /// c (complex) or r (real), then f32, f64, or s or u with 8, 16 or 32, then perhaps _be.
    SampleFormat(const std::string& name, int channels);

    /// The bytes that hold one sample of every channel.
    size_t stride() const { return stride_; }
    bool writable() const { return encode_; }
    /// Whether the bytes are simply an array of Complex.
    bool native() const { return native_; }

    void decode(const void* bytes, int channel, Span<Complex> samples) const {
        decode_(bytes, channel, channels_, samples);
    }

    /// Returns how many samples were clipped, to `peak` of an integer type's range. There NaN
    /// counts too, and becomes zero.
    size_t encode(Span<const Complex> samples, float scale, float peak, int channel,
                  void* bytes) const {
        return encode_(samples, scale, peak, channel, channels_, bytes);
    }

private:
    template <class Value>
    void use();
    template <class Value>
    void use_if_named(const std::string& name, const std::string& value);

    int channels_;
    size_t stride_ = 0;
    bool native_ = false;
    void (*decode_)(const void*, int, int, Span<Complex>) = nullptr;
    size_t (*encode_)(Span<const Complex>, float, float, int, int, void*) = nullptr;
};

}  // namespace gr::t2mimo
