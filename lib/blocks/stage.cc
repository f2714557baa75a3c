// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stage.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cstring>

namespace gr::t2mimo {

namespace {

const pmt::pmt_t& label_key() {
    static const pmt::pmt_t key = pmt::intern("t2mimo");
    return key;
}

gr::io_signature::sptr signature(const std::vector<int>& sizes) {
    const int count = sizes.size();
    return count ? gr::io_signature::makev(count, count, sizes) : gr::io_signature::make(0, 0, 0);
}

}  // namespace

StageRunner::StageRunner(const std::string& name, const Ports& ports, std::shared_ptr<Stage> stage)
    : stage_block(name, signature(ports.inputs), signature(ports.outputs)),
      ports_(ports),
      stage_(std::move(stage)),
      outlets_(ports.outputs.size()),
      ended_(ports.inputs.size()) {
    set_tag_propagation_policy(TPP_DONT);
    if (ports.output_buffer) {
        for (size_t port = 0; port < outlets_.size(); ++port) {
            set_min_output_buffer(port, ports.output_buffer);
        }
    }
    for (const auto& port : ports.messages) message_port_register_out(pmt::intern(port));
    stage_->publish = [this](const std::string& port, const pmt::pmt_t& message) {
        message_port_pub(pmt::intern(port), message);
    };
}

std::string StageRunner::error() const {
    const std::lock_guard lock(error_mutex_);
    return error_;
}

bool StageRunner::exhausted(int port) {
    const auto reader = detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

// The scheduler retires a block that asks for items from a finished input, and with it whatever
// the block holds. So we ask only when starved, and only of an input that can still deliver.
void StageRunner::forecast(int, gr_vector_int& required) {
    std::fill(required.begin(), required.end(), 0);
    if (last_.kind == Step::starved && !exhausted(last_.port)) required[last_.port] = 1;
}

bool StageRunner::feed(int port, const uint8_t*& items, int& available) {
    if (ended_[port]) return false;
    if (available == 0) {
        if (!exhausted(port)) return false;
        ended_[port] = true;
        stage_->end(port);
        return true;
    }
    const uint64_t first = nitems_read(port);
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, port, first, first + available, label_key());
    uint64_t count = available;
    pmt::pmt_t label;
    for (const auto& tag : tags) {
        if (tag.offset == first) {
            label = tag.value;
        } else {
            count = std::min(count, tag.offset - first);
        }
    }
    const size_t taken = stage_->accept(port, items, count, label);
    consume(port, taken);
    items += taken * ports_.inputs[port];
    available -= taken;
    return taken > 0;
}

bool StageRunner::drain(int port, uint8_t*& items, int& room) {
    Outlet& outlet = outlets_[port];
    const size_t size = ports_.outputs[port];
    const size_t bytes = std::min(outlet.end_ - outlet.begin_, room * size);
    for (; !outlet.labels_.empty(); outlet.labels_.pop_front()) {
        const auto& [position, value] = outlet.labels_.front();
        if (position >= outlet.begin_ + bytes) break;
        const uint64_t offset = nitems_written(port) + (position - outlet.begin_) / size;
        add_item_tag(port, offset, label_key(), value);
    }
    if (bytes) {
        std::memcpy(items, outlet.bytes_.data() + outlet.begin_, bytes);
        produce(port, bytes / size);
    }
    items += bytes;
    room -= bytes / size;
    outlet.begin_ += bytes;
    if (outlet.begin_ < outlet.end_) return false;
    outlet.begin_ = outlet.end_ = 0;
    outlet.labels_.clear();
    return true;
}

int StageRunner::general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                              gr_vector_void_star& outputs) try {
    gr_vector_int unread = available, unwritten(outputs.size(), room);
    std::vector<const uint8_t*> from;
    std::vector<uint8_t*> to;
    for (const void* items : inputs) from.push_back(static_cast<const uint8_t*>(items));
    for (void* items : outputs) to.push_back(static_cast<uint8_t*>(items));

    for (;;) {
        bool empty = true, produced = false;
        for (size_t port = 0; port < to.size(); ++port) {
            empty &= drain(port, to[port], unwritten[port]);
            produced |= unwritten[port] < room;
        }
        // Returning wakes the next block, which should not wait for our next piece of work.
        if (!empty || produced) return WORK_CALLED_PRODUCE;
        if (last_.kind == Step::finished) return WORK_DONE;

        last_ = stage_->step(outlets_);
        if (last_.kind != Step::starved) continue;
        bool fed = false;
        for (size_t port = 0; port < from.size(); ++port)
            fed |= feed(port, from[port], unread[port]);
        const bool pending = std::any_of(outlets_.begin(), outlets_.end(),
                                         [](const Outlet& outlet) { return outlet.end_ > 0; });
        if (!fed && !pending) return WORK_CALLED_PRODUCE;
        last_ = {Step::worked};
    }
} catch (const std::exception& failure) {
    d_logger->error("{:s}", failure.what());
    const std::lock_guard lock(error_mutex_);
    error_ = failure.what();
    return WORK_DONE;
}

}  // namespace gr::t2mimo
