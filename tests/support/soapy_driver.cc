// SPDX-License-Identifier: GPL-3.0-or-later
// The SoapySDR driver "t2test": a radio made of files, with the limits of a real one.
//
// In the directory `dir`, channel N sends to txN.cf32 and receives from rxN.cf32, then silence.
// Each start and each later change adds the settings to `log` as a line of JSON.
// Streams never run faster than real time, and lose samples only as the arguments ask:
//   model=hackrf|b210|x310|rtlsdr
//   overflow_every=N   lose 131072 received samples after every N
//   underflow_every=N  report an underflow after every N samples sent
//   loopback=1         receive what is being sent
//   unplugged=1        no external 10 MHz or PPS
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using Names = std::vector<std::string>;
using Sample = std::complex<float>;
constexpr int TX = SOAPY_SDR_TX, RX = SOAPY_SDR_RX;
constexpr size_t usb_buffer = 131072;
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

RangeList points(const std::vector<double>& megahertz) {
    RangeList ranges;
    for (double value : megahertz) ranges.emplace_back(value * 1e6, value * 1e6);
    return ranges;
}

bool within(const Range& range, double value) {
    return value >= range.minimum() && value <= range.maximum();
}

struct Model {
    std::string name;
    size_t channels[2];  // TX, RX.
    Range frequencies, clocks;
    double clock;     // At power-up; 0 if rates do not come from dividing one.
    RangeList rates;  // Without a clock.
    RangeList filters;
    std::map<std::string, Range> gains[2];
    Names antennas[2];
};

const std::map<std::string, Model> models = {
    {"hackrf",
     {"HackRF One",
      {1, 1},
      {0, 7.25e9},
      {},
      0,
      points({1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20}),
      points({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28}),
      {{{"VGA", {0, 47, 1}}, {"AMP", {0, 14, 14}}},
       {{"LNA", {0, 40, 8}}, {"VGA", {0, 62, 2}}, {"AMP", {0, 14, 14}}}},
      {{"TX/RX"}, {"TX/RX"}}}},
    {"b210",
     {"B210",
      {2, 2},
      {42e6, 6008e6},
      {5e6, 61.44e6},
      16e6,
      {},
      {{0.2e6, 56e6}},
      {{{"PGA", {0, 89.75, 0.25}}}, {{"PGA", {0, 76, 1}}}},
      {{"TX/RX"}, {"RX2", "TX/RX"}}}},
    {"x310",
     {"X310",
      {2, 2},
      {10e6, 6e9},
      {200e6, 200e6},
      200e6,
      {},
      {{160e6, 160e6}},
      {{{"PGA", {0, 31.5, 0.5}}}, {{"PGA", {0, 31.5, 0.5}}}},
      {{"TX/RX"}, {"RX2", "TX/RX"}}}},
    {"rtlsdr",
     {"RTL-SDR",
      {0, 1},
      {24e6, 1764e6},
      {},
      0,
      {{0.9e6, 3.2e6}},
      {},
      {{}, {{"TUNER", {0, 49.6}}}},
      {{}, {"RX"}}}},
};

class TestRadio : public SoapySDR::Device {
public:
    explicit TestRadio(const Kwargs& arguments)
        : arguments_(arguments),
          model_(models.at(arguments.at("model"))),
          directory_(arguments.at("dir")),
          clock_(model_.clock) {
        // Gains start high, so that a test sees whether they were turned down.
        for (int way : {TX, RX}) {
            for (auto& channel : ways_[way].channels) {
                for (const auto& [name, range] : model_.gains[way]) {
                    channel.gains[name] = range.maximum();
                }
                if (model_.channels[way]) channel.antenna = model_.antennas[way][0];
            }
        }
    }

    std::string getDriverKey() const override { return "t2test"; }
    std::string getHardwareKey() const override { return model_.name; }
    Kwargs getHardwareInfo() const override { return {{"serial", directory_}}; }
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
        for (const auto& stage : model_.gains[way]) names.push_back(stage.first);
        return names;
    }
    Range getGainRange(int way, size_t, const std::string& name) const override {
        return model_.gains[way].at(name);
    }
    double getGain(int way, size_t n, const std::string& name) const override {
        return channel(way, n).gains.at(name);
    }
    void setGain(int way, size_t n, const std::string& name, double gain) override {
        const Range range = getGainRange(way, n, name);
        require(within(range, gain), "gain out of range");
        require(!is("hackrf") || std::fmod(gain, range.step()) == 0, "gain between steps");
        ways_[way].channels[n].gains[name] = gain;
        log(way);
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
        ways_[way].channels[n].frequency = frequency;
        ways_[way].timed_tuning = command_time_ != 0;
        log(way);
    }

    RangeList getSampleRateRange(int, size_t) const override {
        if (!clock_) return model_.rates;
        RangeList rates;
        for (int n = 512; n > 0; --n) rates.emplace_back(clock_ / n, clock_ / n);
        return rates;
    }
    double getSampleRate(int way, size_t) const override { return ways_[way].rate; }
    void setSampleRate(int way, size_t n, double rate) override {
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

    bool hasHardwareTime(const std::string&) const override { return clock_; }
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

    SoapySDR::Stream* setupStream(int way, const std::string& format,
                                  const std::vector<size_t>& channels, const Kwargs&) override {
        const std::lock_guard lock(mutex_);
        const size_t count = channels.size(), opposite = ways_[!way].open;
        require(format == "CF32" && count <= model_.channels[way], "no such stream");
        require(!is("hackrf") || !opposite, "half duplex");
        require(!is("b210") || count + opposite != 3, "2 + 1 channels are not possible");
        require(!is("b210") || count == 1 || clock_ <= 30.72e6, "clock too fast for two channels");
        Way& stream = ways_[way];
        stream.open = count;
        stream.position = stream.unbroken = 0;
        for (size_t n = 0; n < count; ++n) {
            if (way == TX) stream.channels[n].file.open(path(TX, n), std::ios::out);
        }
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }

    void closeStream(SoapySDR::Stream* handle) override {
        Way& stream = way_of(handle);
        for (auto& channel : stream.channels) channel.file.close();
        if (is("hackrf") && &stream == &ways_[TX]) {
            // What its driver still holds is never sent.
            const size_t held = std::min(stream.position, 19 * usb_buffer);
            std::filesystem::resize_file(path(TX, 0), (stream.position - held) * sizeof(Sample));
        }
        stream.open = 0;
    }

    int activateStream(SoapySDR::Stream* handle, int flags, long long time, size_t) override {
        Way& stream = way_of(handle);
        schedule(stream, flags, time);
        stream.active = true;
        log(&stream - ways_);
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* handle, int, long long) override {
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
            stream.channels[n]
                .file.write(reinterpret_cast<char*>(samples.data()), count * sizeof(Sample))
                .flush();
        }
        advance(stream, count);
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
        count = std::min(count, usb_buffer);
        if (const size_t every = option("overflow_every")) {
            if (stream.unbroken == every) {
                advance(stream, usb_buffer);
                stream.unbroken = 0;
                return SOAPY_SDR_OVERFLOW;
            }
            count = std::min(count, every - stream.unbroken);
        }
        const bool loopback = option("loopback");
        if (loopback && !burst_over_) {
            count = std::min(count, std::max(sent(), stream.position) - stream.position);
        }
        if (count == 0) return idle();
        for (size_t n = 0; n < stream.open; ++n) {
            std::fill_n(static_cast<Sample*>(buffers[n]), count, Sample());
            std::ifstream(path(loopback ? TX : RX, n))
                .seekg(stream.position * sizeof(Sample))
                .read(static_cast<char*>(buffers[n]), count * sizeof(Sample));
        }
        flags = clock_ ? SOAPY_SDR_HAS_TIME : 0;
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
        double rate = 1e6, start = 0;
        bool timed_start = false, timed_tuning = false;
        std::atomic<bool> active{false};
        std::atomic<size_t> open{0};
        size_t position = 0, unbroken = 0;
    };

    static Way& way_of(SoapySDR::Stream* handle) { return *reinterpret_cast<Way*>(handle); }
    const Channel& channel(int way, size_t n) const { return ways_[way].channels[n]; }
    bool is(const char* model) const { return arguments_.at("model") == model; }
    double epoch(double time) const { return time < latched_ ? old_epoch_ : epoch_; }
    size_t option(const char* name) const {
        return arguments_.count(name) ? std::stoul(arguments_.at(name)) : 0;
    }
    std::string path(int way, size_t n) const {
        return directory_ + (way == TX ? "/tx" : "/rx") + std::to_string(n) + ".cf32";
    }
    size_t sent() const {
        std::error_code missing;
        const size_t last = std::max<size_t>(ways_[TX].open, 1) - 1;
        const size_t bytes = std::filesystem::file_size(path(TX, last), missing);
        return missing ? 0 : bytes / sizeof(Sample);
    }

    static int idle() {
        sleep_for(0.01);
        return SOAPY_SDR_TIMEOUT;
    }

    void schedule(Way& stream, int flags, long long time) {
        stream.timed_start = flags & SOAPY_SDR_HAS_TIME;
        stream.start = stream.timed_start ? epoch_ + time / 1e9 : now();
    }

    static void advance(Way& stream, size_t count) {
        stream.position += count;
        stream.unbroken += count;
        sleep_for(stream.start + stream.position / stream.rate - now());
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
            << stream.timed_tuning << R"(,"channels":[)";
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
    std::string clock_source_ = "internal", time_source_ = "internal";
    double epoch_ = now(), old_epoch_ = epoch_, latched_ = 0;
    long long command_time_ = 0;
    Way ways_[2];
    std::atomic<int> underflows_{0};
    std::atomic<bool> burst_over_{false};
    std::mutex mutex_;
};

const SoapySDR::Registry registration(
    "t2test",
    [](const Kwargs& arguments) {
        const bool present = arguments.count("model") && arguments.count("dir") &&
                             std::filesystem::is_directory(arguments.at("dir"));
        return SoapySDR::KwargsList(present, arguments);
    },
    [](const Kwargs& arguments) -> SoapySDR::Device* {
        require(std::filesystem::is_directory(arguments.at("dir")), "no such radio");
        return new TestRadio(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

}  // namespace
