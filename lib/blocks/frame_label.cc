// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_label.h"

#include <gnuradio/t2mimo/tags.h>

#include <algorithm>
#include <any>

#include "blocks/mode_pmt.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

pmt::pmt_t entry(const pmt::pmt_t& value, const char* key) {
    return pmt::dict_ref(value, pmt::intern(key), pmt::PMT_NIL);
}

int count(const pmt::pmt_t& value, const char* key, int most, bool needed = false) {
    const pmt::pmt_t number = entry(value, key);
    if (pmt::is_null(number) && !needed) return 0;
    require(pmt::is_integer(number) && pmt::to_long(number) >= 0 && pmt::to_long(number) <= most,
            "\"", key, "\" of a t2mimo tag must be a whole number from 0 to ", most);
    return pmt::to_long(number);
}

/// Null if it is absent. To ignore one of the wrong type could pass bad frames on as good.
template <class Test>
pmt::pmt_t typed_entry(const pmt::pmt_t& value, const char* key, Test has_type, const char* type) {
    const pmt::pmt_t item = entry(value, key);
    if (pmt::is_null(item)) return nullptr;
    require(has_type(item), "\"", key, "\" of a t2mimo tag must be ", type);
    return item;
}

}  // namespace

std::optional<Mode> mode_of_tag(const pmt::pmt_t& value) {
    require(pmt::is_dict(value), "the value of a t2mimo tag must be a dictionary");
    const pmt::pmt_t mode = entry(value, "mode");
    if (pmt::is_null(mode)) return std::nullopt;
    if (!pmt::is_any(mode))
        return mode_from_pmt(
            {mode, typed_entry(value, "l1_post", pmt::is_s32vector, "an s32vector")});
    auto held = pmt::any_ref(mode);
    // Found by argument, as GNU Radio has either Boost's any or the standard one.
    using std::any_cast;
    const Mode* known = any_cast<Mode>(&held);
    require(known, "\"mode\" of a t2mimo tag must be a Mode");
    return *known;
}

pmt::pmt_t FrameLabel::to_pmt() const {
    pmt::pmt_t value = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& item) {
        value = pmt::dict_add(value, pmt::intern(key), item);
    };
    if (mode) {
        const PmtMode plain = mode_to_pmt(*mode);
        add("mode", plain.fields);
        add("l1_post", plain.l1_post);
    }
    add("plp", pmt::from_long(plp));
    add("frame", pmt::from_long(frame_index));
    add("blocks", pmt::from_long(blocks));
    if (!good.empty()) add("good", pmt::init_u8vector(good.size(), good));
    if (allocation) {
        std::vector<int32_t> numbers{allocation->sub_slice_interval};
        for (const auto& [start, count] : allocation->plps)
            numbers.insert(numbers.end(), {start, count});
        add("allocation", pmt::init_s32vector(numbers.size(), numbers));
    }
    if (lost) add("lost", pmt::from_long(lost));
    return value;
}

FrameLabel FrameLabel::from_pmt(const pmt::pmt_t& value) {
    FrameLabel label{mode_of_tag(value), count(value, "plp", 509), count(value, "frame", 255),
                     count(value, "blocks", 1023, true)};
    if (const auto good = typed_entry(value, "good", pmt::is_u8vector, "a u8vector"))
        label.good = pmt::u8vector_elements(good);
    if (const auto given = typed_entry(value, "allocation", pmt::is_s32vector, "an s32vector")) {
        const std::vector<int32_t> numbers = pmt::s32vector_elements(given);
        label.allocation =
            Allocation{label.frame_index, numbers.empty() ? 0 : numbers[0], 0, 0, {}};
        for (size_t at = 2; at < numbers.size(); at += 2)
            label.allocation->plps.push_back({numbers[at - 1], std::clamp(numbers[at], 0, 1023)});
    }
    label.lost = count(value, "lost", 255);
    return label;
}

}  // namespace gr::t2mimo
