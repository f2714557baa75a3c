// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/acquisition/allocation_guess.h"
#include "rx/acquisition/frame_reader.h"
#include "rx/acquisition/pairing_search.h"
#include "rx/acquisition/plp_selection.h"

namespace gr::t2mimo {

/// The lock state machine, which follows one kind of frame through the input.
///
///     searching --P1 and L1 of a wanted PLP--> (surveying -->) receiving
///     receiving --> (exploring -->) expecting --L1--> receiving
///     expecting --no L1--> recovering --P1 and L1, or else the frame is bridged--> receiving
///     receiving --eight silent frames--> searching --end of the input--> finished
class FrameSynchroniser {
public:
    enum class State {
        searching,   ///< For any P1.
        surveying,   ///< The FEFs after the first frame, before PLPs are chosen.
        receiving,   ///< The symbols of a frame that has been located.
        exploring,   ///< A FEF, now and then, to learn what else shares the channel.
        expecting,   ///< The next frame's preamble, where the last frame points.
        recovering,  ///< It was not there, so the stretch since the last L1 is searched.
        finished
    };

    /// The antennas, the selection and the pool must outlive it. With `only`, it starts at
    /// `position` and follows nothing but that mode's kind of frame.
    FrameSynchroniser(AntennaSet& antennas, PlpSelection& selection, WorkerPool& pool,
                      const ReceiverOptions& options, std::optional<Mode> only = {},
                      int64_t position = 0);

    /// Does a little work, unless an antenna is starved, and gives a frame if that completes one.
    std::optional<Observation> step();

    /// Lets go of its kind of frame, and searches for whatever is wanted now, from `earliest` on.
    void restart(int64_t earliest);

    /// Takes the decoder's verdict on a frame, and says whether that has moved an antenna.
    bool check_pairing(const PairingVerdict& verdict);

    State state() const { return state_; }
    /// The mode that it is locked to or looking for, if any.
    const Mode* mode() const { return lock_ ? &lock_->mode : only_ ? &*only_ : nullptr; }
    /// Where in the input its next step works.
    double position() const;
    bool has_received() const { return last_.has_value(); }
    /// The most that was seen since the last frame or call, with the position where that began.
    const Observation& best_attempt() const { return attempt_; }
    Observation take_best_attempt();

private:
    /// What is known of the next frame.
    struct Lock {
        Mode mode;
        std::vector<int> plps;
        int64_t number;
        P1Match p1;
        Timings timings;
        AllocationGuess allocations = {};
        int64_t fef_cursor = 0;
        int fefs = 0, silent_frames = 0;
    };
    struct Survey {
        int64_t start;
        std::vector<Mode> modes;
        bool fef_passed;
    };
    struct LastFrame {
        Mode mode;
        int64_t number;
        double start, end, next_start;
    };

    void search();
    void survey();
    std::optional<Observation> receive();
    void explore();
    void expect();
    void recover();

    bool can_search(int64_t cursor, double limit) const;
    std::optional<Preamble> find_signalling(int64_t& cursor, double limit);
    void skip_frame(const Preamble& preamble, int64_t& cursor) const;
    bool accept(Preamble& preamble);
    bool is_new(const Timings& timings);
    Frame numbered(const Preamble& preamble, std::vector<int> plps) const;
    void look_back(const Preamble& preamble, const Frame& frame);
    void advance(const FrameGrid& grid, const Timings& timings);
    void unlock();
    void note_attempt(const Preamble& preamble);

    AntennaSet& antennas_;
    PlpSelection& selection_;
    WorkerPool& pool_;
    const double sample_rate_;
    const bool snapshots_;
    const std::optional<Mode> only_;
    PreambleFinder finder_;
    std::optional<FrameReader> reader_;

    const int64_t first_position_;
    State state_ = State::searching;
    int64_t cursor_;  ///< No frame that starts before this is still to be found.
    std::array<double, 2> latest_starts_{-INFINITY, -INFINITY};
    std::optional<Lock> lock_;
    std::optional<Survey> survey_;
    std::deque<std::pair<Frame, Preamble>> located_;
    std::optional<LastFrame> last_;
    Observation attempt_;
    PairingSearch pairing_;
    int refutations_ = 0;  ///< In a row, at the present offset.
};

}  // namespace gr::t2mimo
