// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/plp_stages.h>

#include "blocks/plp_stage.h"
#include "plp/block_encoder.h"
#include "plp/frame_writer.h"

namespace gr::t2mimo {

namespace {

size_t codeword_bytes(const PlpTables& tables) {
    return tables.format.codewords.size() * *tables.plp.code_length / 8;
}

class BicmEncoding : public BlockWork<uint8_t, uint8_t> {
public:
    explicit BicmEncoding(const PlpTables& tables)
        : BlockWork(tables, tables.format.baseband_bytes, codeword_bytes(tables)),
          orders_(bit_orders(tables.plp)),
          bits_(*tables.plp.code_length),
          interleaved_(bits_.size()) {
        for (const Codeword& codeword : tables.format.codewords)
            encoders_.emplace_back(codeword.code);
    }

private:
    void convert(int, int, Span<const uint8_t> from, Span<uint8_t> to) override {
        for (size_t index = 0; index < encoders_.size(); ++index) {
            spread_bits(encoders_[index].encode(from), bits_.data());
            gather(orders_[index], reinterpret_cast<const uint8_t*>(bits_.data()),
                   interleaved_.data());
            const Bytes packed = pack(interleaved_);
            std::copy(packed.begin(), packed.end(), &to[index * packed.size()]);
            from = from.subspan(tables_.format.codewords[index].code.k_bch / 8);
        }
    }

    std::vector<Permutation> orders_;
    std::vector<FecEncoder> encoders_;
    Buffer<int8_t> bits_;
    Bits interleaved_;
};

class Demultiplexing : public BlockWork<uint8_t, uint8_t> {
public:
    explicit Demultiplexing(const PlpTables& tables)
        : BlockWork(tables, codeword_bytes(tables), tables.words()),
          orders_(bit_orders(tables.plp)),
          interleaved_(*tables.plp.code_length),
          bits_(interleaved_.size()),
          planes_(tables.plp) {}

private:
    // BitInterleaver does the twist and the demultiplexing in one move, so it starts from before
    // both.
    void convert(int, int, Span<const uint8_t> from, Span<uint8_t> to) override {
        const size_t bytes = bits_.size() / 8;
        for (size_t index = 0; index < orders_.size(); ++index) {
            spread_bits(from.subspan(index * bytes, bytes), interleaved_.data());
            scatter(orders_[index], interleaved_.data(), bits_.data());
            tables_.bits.interleave(index, bits_.data(), planes_);
        }
        tables_.bits.pack_words(planes_, to);
    }

    std::vector<Permutation> orders_;
    Buffer<int8_t> interleaved_, bits_;
    BitPlanes planes_;
};

class Mapping : public BlockWork<uint8_t, Complex> {
public:
    explicit Mapping(const PlpTables& tables)
        : BlockWork(tables, tables.words(), tables.words()), encoder_(tables) {}

private:
    void convert(int block, int blocks, Span<const uint8_t> from, Span<Complex> to) override {
        encoder_.map(from, block, blocks, to);
    }

    BlockEncoder encoder_;
};

class Delaying : public BlockWork<Complex, Complex> {
public:
    explicit Delaying(const PlpTables& tables)
        : BlockWork(tables, tables.words(), tables.words()), encoder_(tables) {}

private:
    void convert(int block, int, Span<const Complex> from, Span<Complex> to) override {
        encoder_.spread(from.data(), block, to.data());
    }

    BlockEncoder encoder_;
};

class CellInterleaving : public BlockWork<Complex, Complex> {
public:
    explicit CellInterleaving(const PlpTables& tables)
        : BlockWork(tables, tables.words(), tables.words()) {}

private:
    void convert(int block, int blocks, Span<const Complex> from, Span<Complex> to) override {
        const int shift = tables_.shift(block, blocks);
        if (tables_.plp.scheme != Scheme::mimo)
            return gather_shifted(tables_.cell_order, shift, from.data(), to.data());
        gather_shifted(tables_.cell_order, shift, reinterpret_cast<const Slot*>(from.data()),
                       reinterpret_cast<Slot*>(to.data()));
    }
};

/// The PLP as the stages ahead of mimo_precoder see it.
Plp without_precoding(Plp plp) {
    if (plp.scheme == Scheme::diversity) plp.scheme = Scheme::siso;
    plp.precoder = PrecoderFamily::identity;
    plp.phase_schedule = PhaseSchedule::none;
    plp.phase_index = PhaseIndex::block;
    plp.phase_offset = 0;
    plp.q_exchange = plp.phase_before = false;
    plp.precoder_matrix = plp.phase_table = plp.first_phase_table = {};
    plp.iq_swap = {};
    return plp;
}

class TimeInterleaving : public FrameWork {
public:
    using In = Complex;
    using Out = Complex;

    explicit TimeInterleaving(const PlpTables& tables)
        : tables_(without_precoding(tables.plp)), writer_(tables_), block_(tables_.words()) {}

    Framing framing() const override { return {block_.size() * sizeof(Complex)}; }

    void process(const FrameLabel& label, Span<const uint8_t> input, Outlet& outlet) override {
        Span<const Complex> cells = items_of<Complex>(input);
        writer_.begin(label.blocks);
        for (int block = 0; block < label.blocks; ++block) {
            const size_t given = std::min(cells.size(), block_.size());
            std::fill(std::copy_n(cells.begin(), given, block_.begin()), block_.end(), 0);
            writer_.write(block, 0, block_);
            cells = cells.subspan(given);
        }
        const size_t size = writer_.cells().size() / tables_.plp.ti_frames;
        FrameLabel slice_label = label;
        for (int slice = 0; slice < tables_.plp.ti_frames; ++slice) {
            outlet.label(slice_label.to_pmt());
            std::copy_n(&writer_.cells()[slice * size], size, outlet.append<Complex>(size).begin());
            slice_label.frame_index += tables_.plp.frame_interval;
        }
    }

private:
    const PlpTables tables_;
    FrameWriter writer_;
    Buffer<Complex> block_;
};

class Precoding : public FrameWork {
public:
    using In = Complex;
    using Out = Complex;

    explicit Precoding(const PlpTables& tables) : tables_(tables) {}

    Framing framing() const override { return {tables_.words() * sizeof(Complex), true}; }

    void process(const FrameLabel& label, Span<const uint8_t> input, Outlet& outlet) override {
        const Plp& plp = tables_.plp;
        const Span<const Complex> points = items_of<Complex>(input);
        const size_t places = points.size() / streams_of(plp);
        if (places) outlet.label(label.to_pmt());
        if (!uses_slots(plp)) {
            std::copy(points.begin(), points.end(), outlet.append<Complex>(places).begin());
            return;
        }
        if (phases_.size() != size_t(label.blocks) * tables_.format.cells)
            follow_phases(label.blocks);
        const size_t first = slice_number(plp, label.frame_index) * phases_.size() / plp.ti_frames;
        tables_.precoder.apply(points.data(), {&phases_[first], places},
                               outlet.append<Slot>(places).data());
    }

private:
    /// Phases are counted ahead of the interleavers, so they go through these as the cells did.
    void follow_phases(int blocks) {
        phases_.resize(size_t(blocks) * tables_.format.cells);
        std::vector<uint16_t> reordered(tables_.format.cells);
        for (int block = 0; block < blocks; ++block) {
            gather(tables_.cell_order, tables_.phases(block).data(), reordered.data());
            write_runs(tables_.runs(block, blocks), reordered.data(),
                       [&](int) { return phases_.data(); });
        }
    }

    const PlpTables& tables_;
    std::vector<uint16_t> phases_;
};

template <class Work>
stage_block::sptr make(const char* name, const Mode& mode, int plp) {
    return make_plp_block<Work>(name, {mode, plp, ModeRule::must_agree});
}

}  // namespace

stage_block::sptr bicm_encoder(const Mode& mode, int plp) {
    return make<BicmEncoding>("bicm_encoder", mode, plp);
}
stage_block::sptr cell_demux(const Mode& mode, int plp) {
    return make<Demultiplexing>("cell_demux", mode, plp);
}
stage_block::sptr mapper(const Mode& mode, int plp) { return make<Mapping>("mapper", mode, plp); }
stage_block::sptr q_delay(const Mode& mode, int plp) {
    return make<Delaying>("q_delay", mode, plp);
}
stage_block::sptr cell_interleaver(const Mode& mode, int plp) {
    return make<CellInterleaving>("cell_interleaver", mode, plp);
}
stage_block::sptr time_interleaver(const Mode& mode, int plp) {
    return make<TimeInterleaving>("time_interleaver", mode, plp);
}
stage_block::sptr mimo_precoder(const Mode& mode, int plp) {
    return make<Precoding>("mimo_precoder", mode, plp);
}

}  // namespace gr::t2mimo
