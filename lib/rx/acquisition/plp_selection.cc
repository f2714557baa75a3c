// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/plp_selection.h"

#include <algorithm>

#include "common/text.h"
#include "params/fields.h"

namespace gr::t2mimo {

namespace {

constexpr size_t most_modes = 64;

int first_data_plp(const Mode& mode) {
    const auto found = std::find_if(mode->plps.begin(), mode->plps.end(),
                                    [](const Plp& plp) { return plp.type != PlpType::common; });
    return found == mode->plps.end() ? 0 : found - mode->plps.begin();
}

bool has_plp(const Mode& mode, std::optional<int> id) {
    return std::any_of(mode->plps.begin(), mode->plps.end(),
                       [&](const Plp& plp) { return plp.id == id; });
}

}  // namespace

bool take_turns(const Mode& first, const Mode& second) {
    return first->fef_interval && second->fef_interval &&
           (first->profile != second->profile || first->l1_scheme != second->l1_scheme);
}

PlpSelection::PlpSelection(const ReceiverOptions& options)
    : all_(options.all_plps), profile_(options.profile) {
    require(options.plp.has_value() + !options.plp_ids.empty() + all_ < 2,
            "give one PLP, a list of them or all, not several of these");
    choose(options.plp ? std::vector{*options.plp} : options.plp_ids);
}

std::set<int> PlpSelection::checked(const std::vector<int>& ids) {
    std::set<int> seen;
    for (const int id : ids) {
        require(id >= 0 && id < 256, "plp must be an id from 0 to 255");
        require(seen.insert(id).second, "PLP ", id, " is asked for twice");
    }
    return seen;
}

void PlpSelection::choose(const std::vector<int>& ids) {
    ids_ = checked(ids);
    default_id_.reset();
    unsettle();
}

void PlpSelection::learn(const Mode& mode) {
    const auto known = std::find_if(modes_.begin(), modes_.end(), [&](const Mode& other) {
        return other.is(mode) || other.parameters() == mode.parameters();
    });
    if (known != modes_.end()) return;
    if (modes_.size() == most_modes) modes_.pop_front();
    modes_.push_back(mode);
}

/// The PLPs that would be chosen if the mode had the channel to itself.
std::vector<int> PlpSelection::candidates(const Mode& mode) const {
    if (profile_ && mode->profile != profile_) return {};
    if (is_default() && !has_plp(mode, default_id_)) return {first_data_plp(mode)};
    const bool has_data = mode->plps[first_data_plp(mode)].type != PlpType::common;
    std::vector<int> indices;
    for (size_t index = 0; index < mode->plps.size(); ++index) {
        const Plp& plp = mode->plps[index];
        // A common PLP comes merged into the others.
        if (all_ ? plp.type != PlpType::common || !has_data
                 : ids_.count(*plp.id) || plp.id == default_id_)
            indices.push_back(index);
    }
    return indices;
}

bool PlpSelection::needs_survey(const Mode& mode) const {
    const std::vector<int> wanted = candidates(mode);
    if (settled_ || !mode->fef_interval || wanted.empty()) return false;
    if (profile_) return profile_ == Profile::extended;
    return mode->profile != Profile::base || (is_default() && mode->plps[wanted[0]].id != 0);
}

void PlpSelection::settle(std::vector<Mode> modes) {
    settled_ = true;
    const auto rank = [&](const Mode& mode) {
        const bool by_id = is_default() && !has_plp(mode, default_id_);
        return std::tuple(by_id ? *mode->plps[first_data_plp(mode)].id : -1, mode->profile,
                          mode->l1_scheme);
    };
    std::sort(modes.begin(), modes.end(),
              [&](const Mode& a, const Mode& b) { return rank(a) < rank(b); });
    for (const Mode& mode : modes) claim(mode);
}

bool PlpSelection::belongs_elsewhere(int id, const Mode& mode) const {
    const auto owner = owners_.find(id);
    return owner != owners_.end() && take_turns(owner->second, mode);
}

std::vector<int> PlpSelection::claim(const Mode& mode) {
    std::vector<int> indices;
    if (default_id_ && belongs_elsewhere(*default_id_, mode)) return indices;
    for (const int index : candidates(mode)) {
        const int id = *mode->plps[index].id;
        if (belongs_elsewhere(id, mode)) continue;
        owners_.insert_or_assign(id, mode);
        if (is_default()) default_id_ = id;
        indices.push_back(index);
        settled_ = true;
    }
    return indices;
}

std::string PlpSelection::missing() const {
    std::set<int> absent = ids_, present;
    std::set<std::string> profiles;
    for (const Mode& mode : modes_) {
        profiles.insert(name_of(mode->profile));
        if (profile_ && mode->profile != profile_) continue;
        for (const Plp& plp : mode->plps) present.insert(*plp.id), absent.erase(*plp.id);
    }
    const auto list = [](const auto& items, const char* prefix) {
        std::string all;
        for (const auto& item : items) all += text(all.empty() ? "" : ", ", prefix, item);
        return all;
    };
    if (modes_.empty()) return {};
    if (present.empty())
        return text("there are no frames of the profile ", name_of(*profile_), "; the signal has ",
                    list(profiles, ""));
    return absent.empty() ? ""
                          : text("there is no ", list(absent, "PLP "), "; the signal has ",
                                 list(present, "PLP "));
}

}  // namespace gr::t2mimo
