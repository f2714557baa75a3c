// SPDX-License-Identifier: GPL-3.0-or-later
// The SoapySDR driver "t2test": a radio made of files, as awkward as a real one.
//
// In the directory `dir`, channel N sends to txN.cf32 and receives from rxN.cf32, then silence.
// If there is a file rxN-HZ.cf32, it receives that one while it is tuned to HZ.
// Each start and each later change adds the settings to `log` as a line of JSON.
// Streams run in real time. What is read or written too late for the model's queue is lost, as is
// what its link cannot carry, and a change of settings does not reach what is already queued.
//   model=NAME         one of soapy_models.h
//   patient=1          never lose a sample for being late, so that a busy computer does no harm
//   usb=2              a B210 or LimeSDR on a slow port
//   uri=ip:HOST        a Pluto on Ethernet
//   overflow_every=N   lose 131072 received samples, or `lose` of them, after every N
//   underflow_every=N  report an underflow after every N samples sent
//   loopback=1         receive what is being sent
//   air=SECONDS        sample 0 of the files is at this time of the steady clock, and an underflow
//                      leaves silence, so that two processes share a link with true delays
//   repeat=1           receive the file over and over
//   level=DB           amplify what is received by this and by the gain, add the noise of the
//                      stages (`noise` dB at the input, or 60 below `level`), and digitise it
//   cable=DB           write what is sent as it leaves a cable with this loss, at its gain
//   unplugged=1        no external 10 MHz or PPS
//   fault=NAME         on opening: firmware, permissions
//                      on starting: setup (throws), activate (logs and refuses)
//                      once `after` samples have passed: silent, error, throw (and on stopping
//                      too), stuck (in one call, until `dir` is removed)
//                      on stopping: stop (throws)
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <deque>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <mutex>
#include <random>
#include <thread>

#include "soapy_models.h"

namespace {

using SoapySDR::Kwargs;
using Sample = std::complex<float>;
constexpr int TX = SOAPY_SDR_TX, RX = SOAPY_SDR_RX;
constexpr double pps_period = 0.2;  // Shorter than a second, so that tests wait less.

double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void sleep_for(double seconds) {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

void require(bool condition, const char* complaint) {
    if (!condition) throw std::runtime_error(std::string("t2test: ") + complaint);
}

bool within(const Range& range, double value) {
    return value >= range.minimum() && value <= range.maximum();
}

double amplitude(double decibels) { return std::pow(10, decibels / 20); }

/// Of power 1. It is long, and its length is prime, so that it passes for random.
const std::vector<Sample>& noise() {
    static const auto samples = [] {
        std::mt19937 random;
        std::normal_distribution<float> normal(0, std::sqrt(0.5f));
        std::vector<Sample> made(262139);
        for (Sample& sample : made) sample = {normal(random), normal(random)};
        return made;
    }();
    return samples;
}

class TestRadio : public SoapySDR::Device {
public:
    explicit TestRadio(const Kwargs& arguments)
        : arguments_(arguments),
          model_(models.at(arguments.at("model"))),
          directory_(arguments.at("dir")),
          clock_(model_.clock) {
        if (is("b210"))
            std::cerr << "[INFO] [B200] Operating over USB " << option("usb", 3) << ".\n";
        automatic_clock_ = is("b210") && !option("master_clock_rate");
        clock_ = option("master_clock_rate", clock_);
        // Gains start high, so that a test sees whether they were turned down.
        for (int way : {TX, RX}) {
            for (auto& channel : ways_[way].channels) {
                for (const Stage& stage : model_.gains[way]) {
                    channel.gains[stage.name] = stage.name == "AMP" ? 0 : stage.range.maximum();
                }
                if (model_.channels[way]) channel.antenna = model_.antennas[way][0];
            }
        }
    }

    std::string getDriverKey() const override { return model_.driver; }
    std::string getHardwareKey() const override { return model_.name; }
    Kwargs getHardwareInfo() const override {
        return {{"serial", directory_}, {"uri", text("uri")}};
    }
    size_t getNumChannels(int way) const override { return model_.channels[way]; }
    bool getFullDuplex(int, size_t) const override { return !is("hackrf"); }

    Names listAntennas(int way, size_t) const override { return model_.antennas[way]; }
    std::string getAntenna(int way, size_t n) const override { return channel(way, n).antenna; }
    void setAntenna(int way, size_t n, const std::string& name) override {
        const Names& names = model_.antennas[way];
        require(std::count(names.begin(), names.end(), name), "no such antenna");
        ways_[way].channels[n].antenna = name;
    }

    Names listGains(int way, size_t) const override {
        Names names;
        for (const auto& stage : model_.gains[way]) names.push_back(stage.name);
        return names;
    }
    Range getGainRange(int way, size_t, const std::string& name) const override {
        for (const Stage& stage : model_.gains[way]) {
            if (stage.name == name) return stage.range;
        }
        throw std::runtime_error("t2test: no such stage");
    }
    double getGain(int way, size_t n, const std::string& name) const override {
        return channel(way, n).gains.at(name);
    }
    void setGain(int way, size_t n, const std::string& name, double gain) override {
        const Range range = getGainRange(way, n, name);
        require(within(range, gain), "gain out of range");
        require(!is("hackrf") || std::fmod(gain, range.step()) == 0, "gain between steps");
        if (name == "AMP" && !ways_[way].active) return;  // As SoapyHackRF 0.3.4 does.
        const std::lock_guard lock(mutex_);
        ways_[way].channels[n].gains[name] = gain;
        note_change(way);
    }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override {
        return {name == "RF" ? model_.frequencies : Range()};
    }
    double getFrequency(int way, size_t n, const std::string& name) const override {
        return name == "RF" ? channel(way, n).frequency : 0;
    }
    void setFrequency(int way, size_t n, const std::string& name, double frequency,
                      const Kwargs&) override {
        if (name != "RF") return;
        require(within(model_.frequencies, frequency), "frequency out of range");
        const std::lock_guard lock(mutex_);
        ways_[way].channels[n].frequency = frequency;
        ways_[way].timed_tuning = command_time_ != 0;
        note_change(way);
    }

    RangeList getSampleRateRange(int, size_t) const override {
        if (!clock_) return model_.rates;
        if (automatic_clock_) return {{model_.clocks.minimum() / 512, model_.clocks.maximum()}};
        RangeList rates;
        for (int n = 512; n > 0; --n) rates.emplace_back(clock_ / n, clock_ / n);
        return rates;
    }
    double getSampleRate(int way, size_t) const override { return ways_[way].rate; }
    void setSampleRate(int way, size_t n, double rate) override {
        // UHD takes the fastest clock that one channel allows.
        if (automatic_clock_) clock_ = rate * std::exp2(std::floor(std::log2(61.44e6 / rate)));
        ways_[way].rate = clock_ ? clock_ / std::max(1., std::round(clock_ / rate)) : rate;
        if (is("hackrf")) setBandwidth(way, n, 0.75 * rate);
    }

    RangeList getBandwidthRange(int, size_t) const override { return model_.filters; }
    double getBandwidth(int way, size_t n) const override { return channel(way, n).filter; }
    void setBandwidth(int way, size_t n, double width) override {
        require(!model_.filters.empty(), "no filter to set");
        double& filter = ways_[way].channels[n].filter = model_.filters[0].minimum();
        for (const Range& range : model_.filters) {
            if (range.minimum() <= width) filter = std::min(width, range.maximum());
        }
    }

    RangeList getMasterClockRates() const override {
        return clock_ ? RangeList{model_.clocks} : RangeList{};
    }
    double getMasterClockRate() const override { return clock_; }
    void setMasterClockRate(double rate) override {
        require(within(model_.clocks, rate), "master clock out of range");
        for (Way& way : ways_) way.rate *= rate / clock_;
        clock_ = rate;
        automatic_clock_ = false;
    }

    Names listClockSources() const override {
        return clock_ ? Names{"internal", "external"} : Names{};
    }
    Names listTimeSources() const override { return listClockSources(); }
    std::string getClockSource() const override { return clock_source_; }
    std::string getTimeSource() const override { return time_source_; }
    void setClockSource(const std::string& source) override { clock_source_ = source; }
    void setTimeSource(const std::string& source) override { time_source_ = source; }
    Names listSensors() const override { return clock_ ? Names{"ref_locked"} : Names{}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override {
        SoapySDR::ArgInfo info;
        info.key = info.name = name;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    std::string readSensor(const std::string&) const override {
        return option("unplugged") ? "false" : "true";
    }

    bool hasHardwareTime(const std::string&) const override { return model_.has_time; }
    long long getHardwareTime(const std::string& what) const override {
        if (what == "PPS" && option("unplugged")) return 0;
        const double time = what == "PPS" ? std::floor(now() / pps_period) * pps_period : now();
        return std::llround((time - epoch(time)) * 1e9);
    }
    void setHardwareTime(long long time, const std::string& what) override {
        if (what == "CMD") {
            command_time_ = time;
            return;
        }
        old_epoch_ = epoch(now());
        latched_ = what == "PPS" ? (std::floor(now() / pps_period) + 1) * pps_period : now();
        epoch_ = latched_ - time / 1e9;
    }

    Names getStreamFormats(int, size_t) const override { return {"CF32"}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return usb_buffer; }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override {
        SoapySDR::ArgInfoList infos;
        for (const std::string& key : model_.stream_arguments) infos.emplace_back().key = key;
        return infos;
    }

    SoapySDR::Stream* setupStream(int way, const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const Kwargs& arguments) override {
        const std::lock_guard lock(mutex_);
        require(text("fault") != "setup", "unable to create the buffer");
        const size_t count = channels.size(), opposite = ways_[!way].open;
        require(format == "CF32" && count <= model_.channels[way], "no such stream");
        require(!is("hackrf") || !opposite, "half duplex");
        require(!is("b210") || count + opposite != 3, "2 + 1 channels are not possible");
        require(!is("b210") || count == 1 || clock_ <= 30.72e6, "clock too fast for two channels");
        Way& stream = ways_[way];
        stream.open = count;
        if (way == RX) settings_.clear();
        stream.arguments = arguments;
        stream.position = stream.unbroken = 0;
        stream.held = queue_length(way);
        stream.carried = link_share(stream);
        for (size_t n = 0; n < count; ++n) {
            if (way == TX) stream.channels[n].file.open(path(TX, n), std::ios::out);
        }
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }

    void closeStream(SoapySDR::Stream* handle) override {
        Way& stream = way_of(handle);
        for (auto& channel : stream.channels) channel.file.close();
        if ((is("hackrf") || is("lime")) && &stream == &ways_[TX]) {
            // What its driver still holds is never sent.
            const size_t held = stream.held + is("hackrf") * 4 * usb_buffer;
            const size_t sent = std::max<size_t>(stream.position, held) - held;
            for (size_t n = 0; n < stream.open; ++n) {
                std::filesystem::resize_file(path(TX, n), sent * sizeof(Sample));
            }
        }
        stream.open = 0;
    }

    int activateStream(SoapySDR::Stream* handle, int flags, long long time, size_t) override {
        Way& stream = way_of(handle);
        if (text("fault") == "activate") {
            SoapySDR::log(SOAPY_SDR_ERROR, "t2test: start failed -- Resource busy");
            return SOAPY_SDR_STREAM_ERROR;
        }
        const std::lock_guard lock(mutex_);
        schedule(stream, flags, time);
        if (option("air") && &stream == &ways_[RX]) stream.position = stream.clock_position();
        stream.active = true;
        note_change(&stream - ways_);
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* handle, int, long long) override {
        require(text("fault") != "stop" && !is_gone_, "no such device");
        way_of(handle).active = false;
        if (&way_of(handle) == &ways_[TX]) burst_over_ = true;
        return 0;
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                    long long time, long) override {
        Way& stream = ways_[TX];
        if (stream.position == 0 && (flags & SOAPY_SDR_HAS_TIME)) {
            schedule(stream, flags, time);
            log(TX);
        }
        if (flags & SOAPY_SDR_END_BURST) burst_over_ = true;
        if (!buffers[0]) return count;  // gr-uhd marks the ends of a burst without samples.
        if (const int fault = stream_fault(stream)) return fault;
        const size_t due = stream.clock_position();
        if (!option("patient") && stream.position < due) {
            underflows_ += stream.position > 0;
            if (option("air")) {
                stream.position = due;
                for (auto& channel : stream.channels) channel.file.seekp(due * sizeof(Sample));
            } else {
                stream.start += (due - stream.position) / stream.rate;
            }
        }
        count = std::min(count, usb_buffer);
        for (size_t n = 0; n < stream.open; ++n) {
            const auto* given = static_cast<const Sample*>(buffers[n]);
            std::vector<Sample> samples(given, given + count);
            for (size_t i = 0; is("hackrf") && i < count; ++i) {
                // It loses its first four buffers, and wraps round beyond full scale.
                const auto byte = [](float value) { return int8_t(int(value * 127)) / 127.f; };
                samples[i] = stream.position + i < 4 * usb_buffer
                                 ? Sample()
                                 : Sample(byte(given[i].real()), byte(given[i].imag()));
            }
            if (arguments_.count("cable")) {
                const float scale = amplitude(gains(TX, n).total - option("cable"));
                for (Sample& sample : samples) sample *= scale;
            }
            stream.channels[n]
                .file.write(reinterpret_cast<char*>(samples.data()), count * sizeof(Sample))
                .flush();
        }
        stream.start += count * (1 / stream.carried - 1) / stream.rate;
        advance(stream, count, option("patient") ? 0 : stream.held);
        if (const size_t every = option("underflow_every"); every && stream.unbroken >= every) {
            stream.unbroken -= every;
            ++underflows_;
        }
        return count;
    }

    int readStreamStatus(SoapySDR::Stream*, size_t& mask, int&, long long&, long) override {
        mask = 1;
        if (underflows_ == 0) return idle();
        --underflows_;
        return SOAPY_SDR_UNDERFLOW;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time, long) override {
        Way& stream = ways_[RX];
        if (!stream.active) return idle();
        if (const int fault = stream_fault(stream)) return fault;
        if (const size_t lost = samples_lost(stream)) {
            advance(stream, lost);
            stream.unbroken = 0;
            if (model_.reports_overflows) return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, usb_buffer);
        if (const size_t every = option("overflow_every")) {
            count = std::min(count, every - stream.unbroken);
        }
        const bool loopback = option("loopback");
        if (loopback && !burst_over_) {
            count = std::min(count, std::max<size_t>(sent(), stream.position) - stream.position);
        }
        if (count == 0) return idle();
        const Setting setting = setting_for(count);
        if (option("air"))
            sleep_for(stream.start + (stream.position + count) / stream.rate - now());
        for (size_t n = 0; n < stream.open; ++n) {
            Sample* samples = static_cast<Sample*>(buffers[n]);
            const std::string tuned = path(RX, n, "-" + std::to_string(size_t(setting.frequency)));
            const bool has_station = std::filesystem::exists(tuned);
            load(loopback ? path(TX, n) : has_station ? tuned : path(RX, n), samples, count);
            if (arguments_.count("level")) digitise(setting.gains[n], n, samples, count);
        }
        flags = model_.has_time ? SOAPY_SDR_HAS_TIME : 0;
        time = std::llround((stream.start - epoch_ + stream.position / stream.rate) * 1e9);
        advance(stream, count);
        return count;
    }

private:
    struct Channel {
        double frequency = 0, filter = 0;
        std::map<std::string, double> gains;
        std::string antenna;
        std::ofstream file;
    };
    struct Way {
        Channel channels[2];
        Kwargs arguments;
        double rate = 1e6, start = 0, carried = 1;
        bool timed_start = false, timed_tuning = false;
        std::atomic<bool> active{false};
        std::atomic<size_t> open{0}, position{0};
        size_t unbroken = 0, held = 0;

        size_t clock_position() const { return std::max(now() - start, 0.) * rate; }
    };
    struct Gains {
        double total = 0, front = 0;  // In dB. Gain at the front hides the noise of later stages.
    };
    struct Setting {
        size_t from;  // The first sample received with it.
        double frequency;
        Gains gains[2];
    };

    static Way& way_of(SoapySDR::Stream* handle) { return *reinterpret_cast<Way*>(handle); }
    const Channel& channel(int way, size_t n) const { return ways_[way].channels[n]; }
    bool is(const char* model) const { return arguments_.at("model") == model; }
    double epoch(double time) const { return time < latched_ ? old_epoch_ : epoch_; }
    std::string text(const char* name) const {
        return arguments_.count(name) ? arguments_.at(name) : "";
    }
    double option(const char* name, double absent = 0) const {
        return arguments_.count(name) ? std::stod(arguments_.at(name)) : absent;
    }
    std::string path(int way, size_t n, const std::string& more = "") const {
        return directory_ + (way == TX ? "/tx" : "/rx") + std::to_string(n) + more + ".cf32";
    }
    size_t sent() const {
        std::error_code missing;
        // The last channel is written last. An empty file is a missing cable.
        const size_t last = std::filesystem::file_size(path(TX, 1), missing) && !missing;
        const size_t bytes = std::filesystem::file_size(path(TX, last), missing);
        return missing ? 0 : bytes / sizeof(Sample);
    }

    static int idle() {
        sleep_for(0.01);
        return SOAPY_SDR_TIMEOUT;
    }

    void schedule(Way& stream, int flags, long long time) {
        stream.timed_start = flags & SOAPY_SDR_HAS_TIME;
        stream.start = option("air", stream.timed_start ? epoch_ + time / 1e9 : now());
    }

    /// Returns when all but `ahead` of the stream's samples are due.
    static void advance(Way& stream, size_t count, size_t ahead = 0) {
        stream.position += count;
        stream.unbroken += count;
        sleep_for(stream.start + (double(stream.position) - ahead) / stream.rate - now());
    }

    size_t queue_length(int way) const {
        const Kwargs& given = ways_[way].arguments;
        if (given.count("buffers")) return std::stoul(given.at("buffers")) * usb_buffer;
        if (given.count("bufferLength")) return std::stoul(given.at("bufferLength"));
        if (!is("b210")) return model_.queue;
        const char* frames = way == TX ? "num_send_frames" : "num_recv_frames";
        return option(frames, 16) * model_.queue / 16 / ways_[way].open;
    }

    double link_share(const Way& stream) const {
        const bool is_slow = is("pluto") ? text("uri").empty() : option("usb") == 2;
        double bytes = 4;
        for (const auto& [key, value] : stream.arguments) {
            if (key == "WIRE" || key == "linkFormat") bytes = std::stod(value.substr(2)) / 4;
        }
        return is_slow ? std::min(model_.slow_link / (bytes * stream.rate * stream.open), 1.) : 1;
    }

    size_t samples_lost(const Way& stream) const {
        if (const size_t every = option("overflow_every"); every && stream.unbroken == every) {
            return option("lose", usb_buffer);
        }
        if (stream.carried < 1 && stream.unbroken >= usb_buffer) {
            return stream.unbroken * (1 / stream.carried - 1);
        }
        const size_t due = stream.clock_position();
        const bool is_late = !option("patient") && due > stream.position + stream.held;
        return is_late ? due - stream.position - stream.held / 2 : 0;
    }

    /// What a call of the stream returns in place of samples, or 0.
    int stream_fault(const Way& stream) {
        const std::string fault = text("fault");
        if (fault == "activate") return idle();
        if (stream.position < option("after")) return 0;
        if (fault == "throw") is_gone_ = true;
        require(!is_gone_, "USB transfer failed: no such device");
        if (fault == "error") return SOAPY_SDR_STREAM_ERROR;
        while (fault == "stuck" && std::filesystem::exists(directory_)) idle();
        return fault == "silent" || fault == "stuck" ? idle() : 0;
    }

    Gains gains(int way, size_t n) {
        const std::lock_guard lock(mutex_);
        Gains sum;
        for (const Stage& stage : model_.gains[way]) {
            const double gain = stage.decibels(ways_[way].channels[n].gains.at(stage.name));
            sum.total += gain;
            sum.front += stage.is_at_front * gain;
        }
        return sum;
    }

    /// That of the next sample. It shortens `count` to those that share it.
    Setting setting_for(size_t& count) {
        const std::lock_guard lock(mutex_);
        const size_t position = ways_[RX].position;
        while (settings_.size() > 1 && settings_[1].from <= position) settings_.pop_front();
        if (settings_.size() > 1) count = std::min(count, settings_[1].from - position);
        return settings_.front();
    }

    void load(const std::string& name, Sample* samples, size_t count) const {
        std::fill_n(samples, count, Sample());
        std::ifstream file(name, std::ios::ate);
        const size_t length = file ? file.tellg() / sizeof(Sample) : 0;
        const bool repeats = length && option("repeat");
        for (size_t done = 0; done < count;) {
            const size_t next = ways_[RX].position + done, first = repeats ? next % length : next;
            const size_t part = repeats ? std::min(count - done, length - first) : count;
            file.seekg(first * sizeof(Sample))
                .read(reinterpret_cast<char*>(samples + done), part * sizeof(Sample));
            done += part;
        }
    }

    void digitise(Gains gains, size_t n, Sample* samples, size_t count) const {
        const double input_noise = option("noise", option("level") - 60) + gains.total;
        const double excess = 1 + std::pow(10, (model_.noisy_front - gains.front) / 10);
        const float hiss = std::hypot(amplitude(input_noise) * std::sqrt(excess), model_.step / 3);
        const float scale = amplitude(option("level") + gains.total), step = model_.step;
        const auto convert = [step](float value) {
            return (int(std::clamp(value, -1.f, 1 - step) / step + 65536.5f) - 65536) * step;
        };
        const std::vector<Sample>& random = noise();
        size_t next = (ways_[RX].position + n * random.size() / 2) % random.size();
        for (size_t i = 0; i < count; ++i, next = next + 1 < random.size() ? next + 1 : 0) {
            const Sample value = scale * samples[i] + hiss * random[next];
            samples[i] = {convert(value.real()), convert(value.imag())};
        }
    }

    void note_change(int way) {
        const Way& stream = ways_[way];
        if (way == RX && stream.active) {
            const size_t queued = std::min(stream.clock_position(), stream.position + stream.held);
            const size_t from = settings_.empty() ? 0 : queued;
            settings_.push_back({from, stream.channels[0].frequency, {gains(RX, 0), gains(RX, 1)}});
        }
        log(way);
    }

    void log(int way) {
        const Way& stream = ways_[way];
        if (!stream.active) return;
        const std::lock_guard lock(mutex_);
        std::ofstream out(directory_ + "/log", std::ios::app);
        out.precision(17);
        out << std::boolalpha << R"({"transmit":)" << (way == TX) << R"(,"rate":)" << stream.rate
            << R"(,"clock":)" << clock_ << R"(,"clock_source":")" << clock_source_
            << R"(","time_source":")" << time_source_ << R"(","start":)" << stream.start
            << R"(,"timed_start":)" << stream.timed_start << R"(,"timed_tuning":)"
            << stream.timed_tuning << R"(,"automatic_clock":)" << automatic_clock_ << R"(,"queue":)"
            << stream.held << R"(,"position":)" << stream.position << R"(,"stream":")"
            << SoapySDR::KwargsToString(stream.arguments) << R"(","channels":[)";
        for (size_t n = 0; n < stream.open; ++n) {
            const Channel& channel = stream.channels[n];
            out << (n ? "," : "") << R"({"frequency":)" << channel.frequency << R"(,"filter":)"
                << channel.filter << R"(,"antenna":")" << channel.antenna << '"';
            for (const auto& [name, gain] : channel.gains) out << ",\"" << name << "\":" << gain;
            out << '}';
        }
        out << "]}\n";
    }

    const Kwargs arguments_;
    const Model& model_;
    const std::string directory_;
    double clock_;
    bool automatic_clock_;
    std::string clock_source_ = "internal", time_source_ = "internal";
    double epoch_ = now(), old_epoch_ = epoch_, latched_ = 0;
    long long command_time_ = 0;
    Way ways_[2];
    std::atomic<int> underflows_{0};
    std::atomic<bool> burst_over_{false}, is_gone_{false};
    std::deque<Setting> settings_;
    std::recursive_mutex mutex_;
};

// UHD tells only standard error why it cannot see a radio.
bool is_hidden(const Kwargs& arguments) {
    static const Kwargs excuses = {
        {"firmware", "[WARNING] [B200] Could not find path for image: usrp_b200_fw.hex"},
        {"permissions", "[ERROR] [USB] USB open failed: insufficient permissions."}};
    const auto excuse = excuses.find(arguments.count("fault") ? arguments.at("fault") : "");
    if (excuse != excuses.end()) std::cerr << excuse->second << std::endl;
    return excuse != excuses.end();
}

bool is_present(const Kwargs& arguments) {
    return arguments.count("model") && arguments.count("dir") &&
           std::filesystem::is_directory(arguments.at("dir")) && !is_hidden(arguments);
}

const SoapySDR::Registry registration(
    "t2test",
    [](const Kwargs& arguments) {
        Kwargs identity = arguments;
        for (const char* key : {"num_send_frames", "num_recv_frames"}) identity.erase(key);
        return SoapySDR::KwargsList(is_present(arguments), identity);
    },
    [](const Kwargs& arguments) -> SoapySDR::Device* {
        require(is_present(arguments), "no such radio");
        return new TestRadio(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

}  // namespace
