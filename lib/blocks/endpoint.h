// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/io_signature.h>

#include <boost/thread/thread.hpp>
#include <mutex>
#include <string>

#include "io/descriptor.h"

namespace gr::t2mimo {

/// A source or sink on a file descriptor. Unlike a Stage it works in the scheduler's own buffers
/// and may wait for the world outside; like one, it turns exceptions into error().
template <class Interface>
class Endpoint : public Interface {
public:
    Endpoint(const std::string& name, int fd, int inputs, int outputs, int item_size)
        : Interface(name, gr::io_signature::make(inputs, inputs, item_size),
                    gr::io_signature::make(outputs, outputs, item_size)),
          file_(fd) {}

    std::string error() const override {
        const std::lock_guard lock(mutex_);
        return error_;
    }

    void forecast(int, gr_vector_int& required) override {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override try {
        // The scheduler puts a source that returns nothing to sleep for a quarter of a second.
        while (inputs.empty()) {
            const int count = transfer(room, inputs, outputs);
            if (count != 0 || boost::this_thread::interruption_requested()) return count;
            if (this->detail()->output(0)->done()) return gr::block::WORK_DONE;
        }
        const int count = *std::min_element(available.begin(), available.end());
        this->consume_each(transfer(count, inputs, outputs));
        return 0;
    } catch (const std::exception& failure) {
        fail(failure);
        return gr::block::WORK_DONE;
    }

protected:
    /// Moves at most `count` items on every port. Returns how many, or a source's WORK_DONE.
    virtual int transfer(int count, gr_vector_const_void_star& inputs,
                         gr_vector_void_star& outputs) = 0;

    /// Writes everything, unless the flowgraph is stopped while the reader takes nothing.
    bool write(Span<const uint8_t> bytes) {
        while (!bytes.empty()) {
            const size_t taken = file_.write(bytes);
            if (!taken && boost::this_thread::interruption_requested()) return false;
            bytes = bytes.subspan(taken);
        }
        return true;
    }

    void fail(const std::exception& failure) {
        this->d_logger->error("{:s}", failure.what());
        const std::lock_guard lock(mutex_);
        error_ = failure.what();
    }

    Descriptor file_;
    mutable std::mutex mutex_;

private:
    std::string error_;
};

}  // namespace gr::t2mimo
