// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stage.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/t2mimo/coarse_afc.h>
#include <gnuradio/t2mimo/receiver.h>
#include <gnuradio/t2mimo/transmitter.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/text.h"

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

template <class Face>
Runner<Face>::Runner(const std::string& name, const Ports& ports, std::shared_ptr<Stage> stage)
    : Face(name, signature(ports.inputs), signature(ports.outputs)),
      ports_(ports),
      stage_(std::move(stage)),
      outlets_(ports.outputs.size()),
      ended_(ports.inputs.size()) {
    this->set_tag_propagation_policy(Face::TPP_DONT);
    if (ports.output_buffer) {
        for (size_t port = 0; port < outlets_.size(); ++port) {
            this->set_min_output_buffer(port, ports.output_buffer);
        }
    }
    for (const auto& port : ports.messages) this->message_port_register_out(pmt::intern(port));
    stage_->publish = [this](const std::string& port, const pmt::pmt_t& message) {
        this->message_port_pub(pmt::intern(port), message);
    };
}

template <class Face>
std::string Runner<Face>::error() const {
    const std::lock_guard lock(error_mutex_);
    return error_;
}

template <class Face>
bool Runner<Face>::exhausted(int port) {
    const auto reader = this->detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

// The scheduler retires a block that asks for items from a finished input, and with it whatever
// the block holds. So we ask only when starved, and only of an input that can still deliver.
template <class Face>
void Runner<Face>::forecast(int, gr_vector_int& required) {
    std::fill(required.begin(), required.end(), 0);
    if (last_.kind == Step::starved && !exhausted(last_.port)) required[last_.port] = 1;
    // An input comes back to life only if the flowgraph is run again, which general_work refuses.
    for (size_t port = 0; port < ended_.size(); ++port) {
        if (ended_[port] && !exhausted(port)) required[port] = 1;
    }
}

template <class Face>
bool Runner<Face>::feed(int port, const uint8_t*& items, int& available) {
    if (ended_[port]) return false;
    if (available == 0) {
        if (!exhausted(port)) return false;
        ended_[port] = true;
        stage_->end(port);
        return true;
    }
    const uint64_t first = this->nitems_read(port);
    std::vector<gr::tag_t> tags;
    this->get_tags_in_range(tags, port, first, first + available, label_key());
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
    this->consume(port, taken);
    items += taken * ports_.inputs[port];
    available -= taken;
    return taken > 0;
}

template <class Face>
bool Runner<Face>::drain(int port, uint8_t*& items, int& room) {
    Outlet& outlet = outlets_[port];
    const size_t size = ports_.outputs[port];
    const size_t bytes = std::min(outlet.end_ - outlet.begin_, room * size);
    for (; !outlet.labels_.empty(); outlet.labels_.pop_front()) {
        const auto& [position, value] = outlet.labels_.front();
        if (position >= outlet.begin_ + bytes) break;
        const uint64_t offset = this->nitems_written(port) + (position - outlet.begin_) / size;
        this->add_item_tag(port, offset, label_key(), value);
    }
    if (const size_t there = std::exchange(outlet.in_place_, 0); bytes > there)
        std::memcpy(items + there, outlet.bytes_.data() + outlet.begin_ + there, bytes - there);
    if (bytes) this->produce(port, bytes / size);
    items += bytes;
    room -= bytes / size;
    outlet.begin_ += bytes;
    if (outlet.begin_ < outlet.end_) return false;
    outlet.begin_ = outlet.end_ = 0;
    outlet.labels_.clear();
    return true;
}

template <class Face>
int Runner<Face>::general_work(int room, gr_vector_int& available,
                               gr_vector_const_void_star& inputs,
                               gr_vector_void_star& outputs) try {
    for (size_t port = 0; port < ended_.size(); ++port)
        require(!ended_[port] || !available[port],
                "its input went on after it had ended; make a new block for each run");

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
        if (!empty || (produced && !ports_.brief_steps)) return Face::WORK_CALLED_PRODUCE;
        if (last_.kind == Step::finished)
            return produced ? Face::WORK_CALLED_PRODUCE : Face::WORK_DONE;

        for (size_t port = 0; port < to.size(); ++port)
            outlets_[port].lent_ = {to[port], size_t(unwritten[port]) * ports_.outputs[port]};
        last_ = stage_->step(outlets_);
        if (last_.kind != Step::starved) continue;
        bool fed = false;
        for (size_t port = 0; port < from.size(); ++port)
            fed |= feed(port, from[port], unread[port]);
        const bool pending = std::any_of(outlets_.begin(), outlets_.end(),
                                         [](const Outlet& outlet) { return outlet.end_ > 0; });
        if (!fed && !pending) return Face::WORK_CALLED_PRODUCE;
        last_ = {Step::worked};
    }
} catch (const std::exception& failure) {
    this->d_logger->error("{:s}", failure.what());
    const std::lock_guard lock(error_mutex_);
    error_ = failure.what();
    return Face::WORK_DONE;
}

template class Runner<stage_block>;
template class Runner<transmitter>;
template class Runner<receiver>;
template class Runner<coarse_afc>;

}  // namespace gr::t2mimo
