// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_transmitter.h"

#include "common/stage_clock.h"
#include "mode/tables.h"
#include "ofdm/p1.h"

namespace gr::t2mimo {

FrameTransmitter::FrameTransmitter(const Mode& mode)
    : mode_(mode),
      builder_(mode),
      interleaver_(frequency_interleaver_of(mode_)),
      modulator_(mode),
      symbol_(layout_of(mode).symbols().size()) {
    encoders_.reserve(mode->plps.size());
    for (const Plp& plp : mode->plps)
        encoders_.emplace_back(plp, grid_places(mode, encoders_.size()));
    for (auto& stream : cells_) stream.resize(mode->fft);
}

void FrameTransmitter::begin(const FramePayload& payload, const L1Bits& l1) {
    lap("baseband_framer");
    const Allocation& allocation = payload.allocation;
    std::vector<CellSource> slices(encoders_.size());
    for (size_t index = 0; index < encoders_.size(); ++index) {
        const Plp& plp = mode_->plps[index];
        if (!is_mapped(plp, allocation.frame_index)) continue;
        const int slice = slice_number(plp, allocation.frame_index);
        if (slice == 0) encoders_[index].encode(payload.baseband[index]);
        PlpEncoder& encoder = encoders_[index];
        // After a gap in a feed we may lack the interleaving frame that this frame continues.
        if (int(encoder.size()) != allocation.plps[index].blocks *
                                       block_format_of(mode_, index).cells * values_per_place(plp))
            continue;
        const size_t start = slice * (encoder.size() / plp.ti_frames);
        slices[index] = [&encoder, start](size_t first, size_t count, Complex* room) {
            return encoder.cells(start + first, count, room);
        };
    }
    builder_.begin(l1, allocation, slices, payload.extra);
    symbol_ = 0;
}

int FrameTransmitter::next_length() const {
    return symbol_ < layout_of(mode_).symbols().size() ? modulator_.length(symbol_) : 0;
}

void FrameTransmitter::emit(Span<Complex* const> antennas) {
    lap("output");
    builder_.build(symbol_, cells_[0].data(), cells_[1].data());
    lap("frame_builder");
    modulator_.modulate(symbol_, {cells_[0].data(), cells_[1].data()},
                        interleaver_.sources(symbol_).data(), antennas);
    lap("ofdm_modulator");
    ++symbol_;
}

void FefTransmitter::emit(Span<Complex* const> antennas) {
    const int count = next_length();
    for (Complex* samples : antennas) std::fill_n(samples, count, 0);
    if (!sent_) {
        const auto preamble = preamble_waveform(PreambleKind::p1, fef_.p1_code);
        std::copy_n(preamble.begin(), std::min(count, p1_samples), antennas[0]);
    }
    for (const ValueRun& run : fef_.samples) {
        const int start = std::max(run.start, sent_), end = std::min(run.end(), sent_ + count);
        if (start < end)
            std::copy_n(&run.values[start - run.start], end - start, antennas[0] + (start - sent_));
    }
    sent_ += count;
}

}  // namespace gr::t2mimo
