// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/sample_format.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "common/text.h"
#include "io/quantiser.h"

namespace gr::t2mimo {

namespace {

constexpr int max_channels = 64;

template <class Value>
constexpr float full_scale = std::is_integral_v<Value> ? 1u << (8 * sizeof(Value) - 1) : 1;
template <class Value>
constexpr float zero_level = std::is_unsigned_v<Value> ? 127.5f : 0;

/// Calls `loop` with the distance between a channel's samples, in the usual cases as a constant,
/// which lets the compiler vectorise it.
template <class Loop>
auto with_spacing(int channels, Loop loop) {
    if (channels == 1) return loop(std::integral_constant<size_t, 2>{});
    if (channels == 2) return loop(std::integral_constant<size_t, 4>{});
    return loop(size_t{2} * channels);
}

template <class Value>
void decode_as(const void* bytes, int channel, int channels, Span<Complex> samples) {
    with_spacing(channels, [=](auto spacing) {
        const Value* from = static_cast<const Value*>(bytes) + 2 * channel;
        float* to = reinterpret_cast<float*>(samples.data());
        for (size_t i = 0, count = samples.size(); i < count; ++i) {
            for (int part : {0, 1}) {
                to[2 * i + part] =
                    (from[spacing * i + part] - zero_level<Value>) / full_scale<Value>;
            }
        }
    });
}

struct Packed24 {
    uint8_t bytes[3];
};

/// SDRangel's 24 bits, in the low end of 32.
struct Padded24 {
    int32_t value;
};

template <class Value>
float level_of(Value value) {
    if constexpr (std::is_same_v<Value, Packed24>) {
        const auto [low, middle, high] = value.bytes;
        return (low + middle * 0x100 + static_cast<int8_t>(high) * 0x10000) / 0x1p23f;
    } else if constexpr (std::is_same_v<Value, Padded24>) {
        return value.value / 0x1p23f;
    } else if constexpr (std::is_unsigned_v<Value>) {
        return (value - std::numeric_limits<Value>::max() / 2.0) / full_scale<Value>;
    } else if constexpr (std::is_integral_v<Value>) {
        return value / full_scale<Value>;
    } else {
        return value;
    }
}

/// For the rarer formats. A real sample has one part, and a complex one two.
template <class Value, int parts, bool big_endian>
void decode_any(const void* bytes, int channel, int channels, Span<Complex> samples) {
    const auto* from = static_cast<const uint8_t*>(bytes);
    for (size_t i = 0; i < samples.size(); ++i) {
        float levels[2] = {};
        for (int part = 0; part < parts; ++part) {
            uint8_t stored[sizeof(Value)];
            std::memcpy(stored, from + ((i * channels + channel) * parts + part) * sizeof stored,
                        sizeof stored);
            if (big_endian) std::reverse(std::begin(stored), std::end(stored));
            Value value;
            std::memcpy(&value, stored, sizeof value);
            levels[part] = level_of(value);
        }
        samples[i] = {levels[0], levels[1]};
    }
}

template <class Value, class Level>
void store_pairs(const Level* __restrict from, size_t count, Level gain, int channels,
                 Value* __restrict to) {
    with_spacing(channels, [=](auto spacing) {
        for (size_t i = 0; i < count; ++i) {
            for (int part : {0, 1}) to[spacing * i + part] = from[2 * i + part] * gain;
        }
    });
}

template <class Value>
size_t encode_as(Span<const Complex> samples, float scale, float peak, int channel, int channels,
                 void* bytes) {
    Value* const to = static_cast<Value*>(bytes) + 2 * channel;
    size_t clipped = 0;
    if constexpr (std::is_integral_v<Value>) {
        constexpr double largest_float_in_int32 = 0x7FFFFF80;
        const double middle = std::ceil(zero_level<Value>),
                     reach = std::round(peak * full_scale<Value>);
        const Quantiser quantise{scale * full_scale<Value>, zero_level<Value>,
                                 float(middle - reach),
                                 float(std::min(middle + reach - 1, largest_float_in_int32))};
        constexpr size_t piece = 512;
        int32_t levels[2 * piece];
        for (size_t at = 0; at < samples.size(); at += piece) {
            const size_t count = std::min(piece, samples.size() - at);
            clipped += quantise(samples.subspan(at, count), levels);
            store_pairs(levels, count, 1, channels, to + 2 * channels * at);
        }
    } else {
        store_pairs(reinterpret_cast<const float*>(samples.data()), samples.size(), scale, channels,
                    to);
    }
    return clipped;
}

}  // namespace

template <class Value>
void SampleFormat::use() {
    stride_ = 2 * sizeof(Value) * channels_;
    native_ = std::is_same_v<Value, float> && channels_ == 1;
    decode_ = decode_as<Value>;
    encode_ = encode_as<Value>;
}

template <class Value>
void SampleFormat::use_if_named(const std::string& name, const std::string& value) {
    const auto take = [&](const std::string& form, int parts, auto decode) {
        if (name != form) return;
        stride_ = parts * sizeof(Value) * channels_;
        decode_ = decode;
    };
    take("c" + value, 2, decode_any<Value, 2, false>);
    take("r" + value, 1, decode_any<Value, 1, false>);
    take("c" + value + "_be", 2, decode_any<Value, 2, true>);
    take("r" + value + "_be", 1, decode_any<Value, 1, true>);
}

SampleFormat::SampleFormat(const std::string& name, int channels) : channels_(channels) {
    require(channels >= 1 && channels <= max_channels, "there can be 1 to ", max_channels,
            " channels, not ", channels);
    use_if_named<double>(name, "f64");
    use_if_named<float>(name, "f32");
    use_if_named<int32_t>(name, "s32");
    use_if_named<uint32_t>(name, "u32");
    use_if_named<Packed24>(name, "s24");
    use_if_named<Padded24>(name, "s24in32");
    use_if_named<int16_t>(name, "s16");
    use_if_named<uint16_t>(name, "u16");
    use_if_named<int8_t>(name, "s8");
    use_if_named<uint8_t>(name, "u8");
    // The usual ones have faster loops, and can be written.
    if (name == "cf32") use<float>();
    if (name == "cs32") use<int32_t>();
    if (name == "cs16") use<int16_t>();
    if (name == "cs8") use<int8_t>();
    if (name == "cu8") use<uint8_t>();
    require(stride_, "the sample format must be cf32, cs32, cs16, cs8 or cu8, not '", name, "'");
}

}  // namespace gr::t2mimo
