// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/stage_block.h>
#include <pmt/pmt.h>

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// The items that a stage has made for one output port and the scheduler has not yet taken.
class Outlet {
public:
    /// Room for `count` more items, valid until the next call.
    template <class Item>
    Span<Item> append(size_t count) {
        const size_t start = end_;
        end_ += count * sizeof(Item);
        if (end_ <= lent_.size()) {
            in_place_ = end_;
            return {reinterpret_cast<Item*>(lent_.data() + start), count};
        }
        if (bytes_.size() < end_) bytes_.resize(end_);
        return {reinterpret_cast<Item*>(bytes_.data() + start), count};
    }

    /// Whether the scheduler can take so many more items at once.
    template <class Item>
    bool has_room(size_t count) const {
        return end_ + count * sizeof(Item) <= lent_.size();
    }

    /// Puts a "t2mimo" tag on the next item appended.
    void label(pmt::pmt_t value) { labels_.emplace_back(end_, std::move(value)); }

private:
    template <class Face>
    friend class Runner;
    /// During a step, the free part of the scheduler's buffer. What fits there needs no copying.
    Span<uint8_t> lent_;
    std::vector<uint8_t> bytes_;
    size_t begin_ = 0, in_place_ = 0, end_ = 0;
    std::deque<std::pair<size_t, pmt::pmt_t>> labels_;
};

/// What came of one call of Stage::step.
struct Step {
    enum Kind { worked, starved, finished } kind;
    int port = 0;  ///< When starved: an input that has not ended and without which it cannot go on.
};

/// Signal processing as the scheduler sees it. Exceptions stop the flowgraph and become error().
class Stage {
public:
    virtual ~Stage() = default;

    /// Offers items, and returns how many were taken. `label` is the value of the first item's
    /// "t2mimo" tag, or null; no other item of the offer has one.
    virtual size_t accept(int port, const void* items, size_t count, const pmt::pmt_t& label) = 0;

    /// No more items will come on this port.
    virtual void end(int port) = 0;

    /// Does one piece of work. It is called only when the outlets are empty.
    virtual Step step(Span<Outlet> outlets) = 0;

    /// Sends on one of Ports::messages; set before the first step.
    std::function<void(const std::string& port, const pmt::pmt_t& message)> publish;
};

struct Ports {
    std::vector<int> inputs, outputs;  ///< Item sizes in bytes.
    std::vector<std::string> messages = {};
    int output_buffer = 0;     ///< In items; a fast stream wakes fewer threads with a larger one.
    bool brief_steps = false;  ///< So brief that the next block is woken only after many of them.
};

/// The one GNU Radio block that runs any stage. Derive from it to add setters. `Face` is the
/// public class that it implements; stage.cc lists them.
template <class Face>
class Runner : public Face {
public:
    Runner(const std::string& name, const Ports& ports, std::shared_ptr<Stage> stage);

    std::string error() const override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    bool exhausted(int port);
    bool feed(int port, const uint8_t*& items, int& available);
    bool drain(int port, uint8_t*& items, int& room);

    Ports ports_;
    std::shared_ptr<Stage> stage_;
    std::vector<Outlet> outlets_;
    std::vector<bool> ended_;
    Step last_{Step::worked};
    mutable std::mutex error_mutex_;
    std::string error_;
};

using StageRunner = Runner<stage_block>;

inline stage_block::sptr make_block(const std::string& name, const Ports& ports,
                                    std::shared_ptr<Stage> stage) {
    return gnuradio::make_block_sptr<StageRunner>(name, ports, std::move(stage));
}

}  // namespace gr::t2mimo
