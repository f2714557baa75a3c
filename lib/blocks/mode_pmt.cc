// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/mode_pmt.h"

#include <algorithm>
#include <deque>
#include <limits>
#include <mutex>

#include "common/text.h"
#include "frame/l1.h"
#include "frame/l1_code.h"
#include "mode/defaults.h"
#include "mode/tables.h"
#include "params/fields.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

/// Null stands for a field that is unset or empty, and so left out.
struct FieldWriter {
    template <class T>
    static pmt::pmt_t write(const std::optional<T>& field) {
        return field ? write(*field) : nullptr;
    }

    template <class T>
    static pmt::pmt_t write(const std::vector<T>& items) {
        if (items.empty()) return nullptr;
        if (std::is_same_v<T, ModeParameters>) return write(items[0]);
        const pmt::pmt_t list = pmt::make_vector(items.size(), pmt::PMT_NIL);
        for (size_t index = 0; index < items.size(); ++index)
            pmt::vector_set(list, index, write(items[index]));
        return list;
    }

    template <class T>
    static pmt::pmt_t write(const T& field) {
        if constexpr (std::is_enum_v<T>) {
            return pmt::intern(name_of(field));
        } else if constexpr (std::is_same_v<T, bool>) {
            return pmt::from_bool(field);
        } else if constexpr (std::is_integral_v<T>) {
            return pmt::from_long(field);
        } else if constexpr (std::is_floating_point_v<T>) {
            return pmt::from_double(field);
        } else {
            pmt::pmt_t table = pmt::make_dict();
            visit_fields(field, [&](const char* name, auto member) {
                if (const pmt::pmt_t value = write(field.*member))
                    table = pmt::dict_add(table, pmt::intern(name), value);
            });
            return table;
        }
    }
};

/// Reads the value of one key.
struct FieldReader {
    const char* key;

    void check(bool condition) const {
        require(condition, "\"", key, "\" of a t2mimo tag must be as Mode.to_dict() gives it");
    }

    template <class T>
    void read(const pmt::pmt_t& value, std::optional<T>& field) const {
        read(value, field.emplace());
    }

    template <class T>
    void read(const pmt::pmt_t& value, std::vector<T>& items) const {
        if (std::is_same_v<T, ModeParameters>) return read(value, items.emplace_back());
        check(pmt::is_vector(value));
        items.resize(pmt::length(value));
        for (size_t index = 0; index < items.size(); ++index)
            read(pmt::vector_ref(value, index), items[index]);
    }

    template <class T>
    void read(const pmt::pmt_t& value, T& field) const {
        if constexpr (std::is_enum_v<T>) {
            check(pmt::is_symbol(value));
            const Names names = names_of(field);
            const auto found = std::find(names.begin(), names.end(), pmt::symbol_to_string(value));
            check(found != names.end());
            field = static_cast<T>(found - names.begin());
        } else if constexpr (std::is_same_v<T, bool>) {
            check(pmt::is_bool(value));
            field = pmt::to_bool(value);
        } else if constexpr (std::is_integral_v<T>) {
            check(pmt::is_integer(value));
            field = pmt::to_long(value);
            check(field == pmt::to_long(value));
        } else if constexpr (std::is_floating_point_v<T>) {
            check(pmt::is_real(value) || pmt::is_integer(value));
            check(std::abs(pmt::to_double(value)) <= std::numeric_limits<T>::max());
            field = pmt::to_double(value);
        } else {
            check(pmt::is_dict(value));
            // To skip a field of a later version would be to decode with the wrong mode.
            require(read_table(value, field) == pmt::length(value), "\"", key,
                    "\" of a t2mimo tag has a key that this version does not know");
        }
    }

    /// Says how many of the keys it knew.
    template <class Table>
    static size_t read_table(const pmt::pmt_t& value, Table& table) {
        size_t known = 0;
        visit_fields(table, [&](const char* name, auto member) {
            const pmt::pmt_t item = pmt::dict_ref(value, pmt::intern(name), pmt::PMT_NIL);
            if (!pmt::is_null(item)) FieldReader{name}.read(item, table.*member), ++known;
        });
        if constexpr (std::is_same_v<Table, ModeParameters>) {
            Plp shared;
            known += read_table(value, shared);
            table.plps.assign(std::max<size_t>(table.plps.size(), 1), shared);
            const pmt::pmt_t own = pmt::dict_ref(value, pmt::intern("plp"), pmt::PMT_NIL);
            if (!pmt::is_null(own) && pmt::length(own)) FieldReader{"plp"}.read(own, table.plps);
        }
        return known;
    }
};

Mode rebuild_mode(const PmtMode& given) {
    ModeParameters mode = parameters_from_pmt(given.fields);
    if (!given.l1_post || !mode.companion.empty()) return Mode(std::move(mode));
    const std::vector<int32_t> sizes = pmt::s32vector_elements(given.l1_post);
    const auto fits_l1_pre = [](int size) { return size > 0 && size < 1 << 18; };
    require(sizes.size() == 2 && fits_l1_pre(sizes[0]) && fits_l1_pre(sizes[1]),
            "\"l1_post\" of a t2mimo tag must be two sizes of 18 bits");
    for (const Plp& plp : mode.plps)
        require(plp.ti_blocks.has_value(), "a t2mimo tag with \"l1_post\" needs a complete mode");
    std::vector<std::string> warnings;
    Rules(&warnings).check_ranges(mode);
    fill_in_choices(mode);
    const L1Sizes l1{l1_post_sizes(mode, sizes[0], sizes[1])};
    return received_mode(std::move(mode), l1);
}

class RecentModes {
public:
    using Entry = std::pair<Mode, PmtMode>;

    /// The newest entry that matches, or else a new one.
    template <class Test, class Make>
    Entry find(Test matches, Make make) {
        const std::lock_guard lock(mutex_);
        const auto found = std::find_if(entries_.begin(), entries_.end(), matches);
        if (found != entries_.end()) return *found;
        entries_.push_front(make());
        if (entries_.size() > capacity) entries_.pop_back();
        return entries_.front();
    }

private:
    static constexpr size_t capacity =
        8;  ///< A few chains, each with a mode sent and one received.
    std::mutex mutex_;
    std::deque<Entry> entries_;
};

RecentModes& recent_modes() {
    static RecentModes modes;
    return modes;
}

bool same_value(const pmt::pmt_t& first, const pmt::pmt_t& second) {
    return first == second || (first && second && pmt::equal(first, second));
}

}  // namespace

ModeParameters parameters_from_pmt(const pmt::pmt_t& fields) {
    ModeParameters mode;
    FieldReader{"mode"}.read(fields, mode);
    return mode;
}

PmtMode mode_to_pmt(const Mode& mode) {
    const auto matches = [&](const RecentModes::Entry& entry) { return entry.first.is(mode); };
    const auto make = [&] {
        const L1PostSizes& post = l1_sizes_of(mode).post;
        const std::vector<int32_t> sizes{post.information_bits, post.cells};
        return RecentModes::Entry(
            mode, {FieldWriter::write(stated(mode.parameters())), pmt::init_s32vector(2, sizes)});
    };
    return recent_modes().find(matches, make).second;
}

Mode mode_from_pmt(const PmtMode& given) {
    const auto matches = [&](const RecentModes::Entry& entry) {
        return same_value(entry.second.l1_post, given.l1_post) &&
               same_value(entry.second.fields, given.fields);
    };
    const auto make = [&] { return RecentModes::Entry(rebuild_mode(given), given); };
    return recent_modes().find(matches, make).first;
}

}  // namespace gr::t2mimo
