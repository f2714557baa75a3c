// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <string>

namespace gr::t2mimo {

/// While one exists, it shares out its thread's CPU time among the stages that call lap().
class StageClock {
public:
    StageClock();
    ~StageClock();
    StageClock(const StageClock&) = delete;

    const std::map<std::string, double>& seconds() const { return seconds_; }

private:
    friend void lap(const char* stage);
    StageClock* outer_;
    double last_;
    std::map<std::string, double> seconds_;
};

/// Charges the time since the last lap to a stage that has just run. Without a clock it does
/// nothing.
void lap(const char* stage);

}  // namespace gr::t2mimo
