// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/plp_stages.h>

#include "blocks/plp_stage.h"
#include "common/worker_pool.h"
#include "mimo/combiner.h"
#include "plp/block_decoder.h"
#include "plp/frame_collector.h"

namespace gr::t2mimo {

namespace {

size_t coded_bits(const PlpTables& tables) {
    return tables.format.codewords.size() * *tables.plp.code_length;
}
size_t sent_values(const PlpTables& tables) {
    return tables.format.cells * values_per_place(tables.plp);
}

class TimeDeinterleaving : public FrameWork {
public:
    using In = ReceivedCell;
    using Out = ReceivedCell;

    explicit TimeDeinterleaving(const PlpTables& tables)
        : tables_(tables), collector_(tables.plp) {}

    Framing framing() const override { return {sent_values(tables_) * sizeof(ReceivedCell), true}; }

    void process(const FrameLabel& label, Span<const uint8_t> input, Outlet& outlet) override {
        const Span<const ReceivedCell> cells = items_of<ReceivedCell>(input);
        const int number = slice_number(tables_.plp, label.frame_index);
        const Span<ReceivedCell> slice = collector_.slice(number, label.blocks);
        std::fill(std::copy(cells.begin(), cells.end(), slice.begin()), slice.end(),
                  ReceivedCell{});
        collector_.commit();
        if (!first_) {
            first_ = label;
            first_->frame_index -= number * tables_.plp.frame_interval;
        }
        put_out(outlet);
    }

    void finish(Outlet& outlet) override {
        collector_.flush();
        put_out(outlet);
    }

private:
    void put_out(Outlet& outlet) {
        while (const std::optional<FrameSet> set = collector_.pop()) {
            FrameLabel label = *first_;
            const int frames = label.mode->carrier_of(label.plp).first->frames;
            label.frame_index =
                ((label.frame_index + set->number * interleaving_period(tables_.plp)) % frames +
                 frames) %
                frames;
            label.blocks = set->blocks;
            outlet.label(label.to_pmt());
            for (int block = 0; block < set->blocks; ++block)
                read_block(tables_, set->cells, block, set->blocks, 0,
                           outlet.append<ReceivedCell>(sent_values(tables_)).data());
        }
    }

    const PlpTables& tables_;
    FrameCollector collector_;
    std::optional<FrameLabel> first_;
};

class CellDeinterleaving : public BlockWork<ReceivedCell, ReceivedCell> {
public:
    explicit CellDeinterleaving(const PlpTables& tables)
        : BlockWork(tables, sent_values(tables), tables.words()), slots_(tables.format.cells) {}

private:
    void convert(int block, int blocks, Span<const ReceivedCell> from,
                 Span<ReceivedCell> to) override {
        const int shift = tables_.shift(block, blocks);
        if (!uses_slots(tables_.plp))
            return scatter_shifted(tables_.cell_order, shift, from.data(), to.data());
        const bool mimo = tables_.plp.scheme == Scheme::mimo;
        scatter_shifted(tables_.cell_order, shift,
                        reinterpret_cast<const ReceivedSlot*>(from.data()),
                        mimo ? reinterpret_cast<ReceivedSlot*>(to.data()) : slots_.data());
        if (!mimo)
            combine_diversity(tables_.precoder, slots_.data(), tables_.phases(block), to.data());
    }

    Buffer<ReceivedSlot> slots_;
};

class Undelaying : public BlockWork<ReceivedCell, ReceivedCell> {
public:
    explicit Undelaying(const PlpTables& tables)
        : BlockWork(tables, tables.words(), tables.words()) {}

private:
    void convert(int, int, Span<const ReceivedCell> from, Span<ReceivedCell> to) override {
        if (tables_.plp.scheme != Scheme::mimo)
            return scatter(tables_.components, &from[0].i, &to[0].i);
        // The detector undoes slot_delays, since it must separate the components first.
        std::copy(from.begin(), from.end(), to.begin());
    }
};

class Demapping : public BlockWork<ReceivedCell, SoftBit> {
public:
    Demapping(const PlpTables& tables, Detector detector)
        : BlockWork(tables, tables.words(), coded_bits(tables)), decoder_(tables, {detector}) {}

private:
    void convert(int block, int blocks, Span<const ReceivedCell> from, Span<SoftBit> to) override {
        std::copy(from.begin(), from.end(), decoder_.cells().begin());
        decoder_.demap(block, blocks).to_words(to.data());
    }

    CellDecoder decoder_;
};

class Multiplexing : public BlockWork<SoftBit, SoftBit> {
public:
    explicit Multiplexing(const PlpTables& tables)
        : BlockWork(tables, coded_bits(tables), coded_bits(tables)),
          orders_(bit_orders(tables.plp)),
          planes_(tables.plp),
          codeword_(*tables.plp.code_length) {}

private:
    void convert(int, int, Span<const SoftBit> from, Span<SoftBit> to) override {
        planes_.from_words(from.data());
        for (size_t index = 0; index < orders_.size(); ++index) {
            tables_.bits.deinterleave(index, planes_, codeword_.data());
            gather(orders_[index], codeword_.data(), &to[index * codeword_.size()]);
        }
    }

    std::vector<Permutation> orders_;
    BitPlanes planes_;
    Buffer<SoftBit> codeword_;
};

/// Work whose tag must tell how every block of the frame fared.
template <class Input>
class Decoding : public FrameWork {
public:
    using In = Input;
    using Out = uint8_t;

    Decoding(const PlpTables& tables, size_t inputs, int threads)
        : tables_(tables), pool_(threads), inputs_(inputs) {}

    Framing framing() const override { return {inputs_ * sizeof(In)}; }

    void process(const FrameLabel& label, Span<const uint8_t> input, Outlet& outlet) override {
        const Span<const In> items = items_of<In>(input);
        const size_t given = items.size() / inputs_, bytes = tables_.format.baseband_bytes,
                     codewords = tables_.format.codewords.size();
        if (!given) return;
        Bytes baseband(given * bytes);
        std::vector<FecOutcome> outcomes(given * codewords);
        pool_.wait(pool_.start(pool_.threads(), [&](int worker) {
            for (size_t block = worker; block < given; block += pool_.threads())
                decode(worker, block, label.blocks, items.subspan(block * inputs_, inputs_),
                       {&baseband[block * bytes], bytes},
                       {&outcomes[block * codewords], codewords});
        }));
        FrameLabel judged = label;
        for (const FecOutcome& outcome : outcomes) judged.good.push_back(outcome.good);
        outlet.label(judged.to_pmt());
        std::copy(baseband.begin(), baseband.end(),
                  outlet.append<uint8_t>(baseband.size()).begin());
    }

protected:
    virtual void decode(int worker, int block, int blocks, Span<const In> from,
                        Span<uint8_t> baseband, Span<FecOutcome> outcomes) = 0;

    const PlpTables& tables_;
    WorkerPool pool_;

private:
    size_t inputs_;
};

class BicmDecoding : public Decoding<SoftBit> {
public:
    BicmDecoding(const PlpTables& tables, int iterations)
        : Decoding(tables, coded_bits(tables), 1),
          iterations_(iterations),
          orders_(bit_orders(tables.plp)),
          codeword_(*tables.plp.code_length) {
        for (const Codeword& codeword : tables.format.codewords)
            decoders_.emplace_back(codeword.code);
    }

private:
    void decode(int, int, int, Span<const SoftBit> from, Span<uint8_t> baseband,
                Span<FecOutcome> outcomes) override {
        for (size_t index = 0; index < decoders_.size(); ++index) {
            scatter(orders_[index], &from[index * codeword_.size()], codeword_.data());
            for (SoftBit& bit : codeword_)
                bit = std::clamp<int>(bit, -soft_bit_limit, soft_bit_limit);
            outcomes[index] = decoders_[index].decode(codeword_, iterations_, baseband);
            baseband = baseband.subspan(tables_.format.codewords[index].code.k_bch / 8);
        }
    }

    int iterations_;
    std::vector<Permutation> orders_;
    std::vector<FecDecoder> decoders_;
    Buffer<SoftBit> codeword_;
};

class CellDecoding : public Decoding<ReceivedCell> {
public:
    CellDecoding(const PlpTables& tables, const DecoderOptions& options)
        : Decoding(tables, tables.words(), options.threads) {
        for (int worker = 0; worker < pool_.threads(); ++worker)
            decoders_.emplace_back(tables, options);
    }

private:
    void decode(int worker, int block, int blocks, Span<const ReceivedCell> from,
                Span<uint8_t> baseband, Span<FecOutcome> outcomes) override {
        std::copy(from.begin(), from.end(), decoders_[worker].cells().begin());
        decoders_[worker].decode(block, blocks, false, baseband, outcomes);
    }

    std::vector<CellDecoder> decoders_;
};

template <class Work, class... Options>
stage_block::sptr make(const char* name, const std::optional<Mode>& mode, int plp,
                       Options... options) {
    return make_plp_block<Work>(name, {mode, plp, ModeRule::tag_wins}, options...);
}

}  // namespace

stage_block::sptr time_deinterleaver(const std::optional<Mode>& mode, int plp) {
    return make<TimeDeinterleaving>("time_deinterleaver", mode, plp);
}
stage_block::sptr cell_deinterleaver(const std::optional<Mode>& mode, int plp) {
    return make<CellDeinterleaving>("cell_deinterleaver", mode, plp);
}
stage_block::sptr q_undelay(const std::optional<Mode>& mode, int plp) {
    return make<Undelaying>("q_undelay", mode, plp);
}
stage_block::sptr demapper(const std::optional<Mode>& mode, int plp, Detector detector) {
    return make<Demapping>("demapper", mode, plp, detector);
}
stage_block::sptr mimo_detector(const std::optional<Mode>& mode, int plp, Detector detector) {
    return make<Demapping>("mimo_detector", mode, plp, detector);
}
stage_block::sptr cell_mux(const std::optional<Mode>& mode, int plp) {
    return make<Multiplexing>("cell_mux", mode, plp);
}
stage_block::sptr bicm_decoder(const std::optional<Mode>& mode, int plp, int ldpc_iterations) {
    check_options({Detector::automatic, ldpc_iterations});
    return make<BicmDecoding>("bicm_decoder", mode, plp, ldpc_iterations);
}
stage_block::sptr cell_decoder(const std::optional<Mode>& mode, int plp,
                               const DecoderOptions& options) {
    check_options(options);
    return make<CellDecoding>("cell_decoder", mode, plp, options);
}

}  // namespace gr::t2mimo
