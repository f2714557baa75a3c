// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/descriptor.h"

#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// Returns if the call may simply be tried again.
void check(int error, const char* action) {
    if (error != EINTR && error != EAGAIN) {
        throw std::system_error(error, std::generic_category(), action);
    }
}

}  // namespace

Descriptor::Descriptor(int fd) : fd_(fd), start_(lseek(fd, 0, SEEK_CUR)) {
    struct stat status;
    require(fstat(fd, &status) == 0, fd, " is not an open file descriptor");
    stored_ = S_ISREG(status.st_mode);
    int type = 0;
    socklen_t size = sizeof type;
    datagrams_ = getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type == SOCK_DGRAM;
#ifdef F_SETPIPE_SZ
    // A larger pipe means fewer wake-ups. The system may refuse, and no harm is done.
    if (S_ISFIFO(status.st_mode)) fcntl(fd, F_SETPIPE_SZ, 1 << 20);
#endif
}

bool Descriptor::ready(short event, int wait_ms) const {
    pollfd watched{fd_, event, 0};
    return stored_ || poll(&watched, 1, wait_ms) > 0;
}

bool Descriptor::next_is_admitted() const {
    if (senders_.empty()) return true;
    sockaddr_storage storage;
    auto* const address = reinterpret_cast<sockaddr*>(&storage);
    socklen_t size = sizeof storage;
    char host[NI_MAXHOST];
    return recvfrom(fd_, nullptr, 0, MSG_PEEK, address, &size) == 0 &&
           getnameinfo(address, size, host, sizeof host, nullptr, 0, NI_NUMERICHOST) == 0 &&
           std::count(senders_.begin(), senders_.end(), host);
}

std::optional<size_t> Descriptor::read(Span<uint8_t> bytes, int wait_ms) {
    if (!ready(POLLIN, wait_ms)) return 0;
    const bool admitted = next_is_admitted();
    const ssize_t count = ::read(fd_, bytes.data(), bytes.size());
    if (count == 0 && !datagrams_) return std::nullopt;
    if (count >= 0) return admitted ? count : 0;
    check(errno, "cannot read");
    return 0;
}

size_t Descriptor::write(Span<const uint8_t> bytes) {
    if (bytes.empty() || !ready(POLLOUT, patience_ms)) return 0;
    const int flags = fcntl(fd_, F_GETFL);
    if (stored_ && !written_ && !(flags & O_APPEND)) {
        if (ftruncate(fd_, lseek(fd_, 0, SEEK_CUR)) != 0) check(errno, "cannot write");
    }
    written_ = true;
    // Other processes may share the flags, so they change for this call alone.
    if (!stored_) fcntl(fd_, F_SETFL, flags | O_NONBLOCK);
    const ssize_t count = ::write(fd_, bytes.data(), bytes.size());
    const int error = errno;
    if (!stored_) fcntl(fd_, F_SETFL, flags);
    if (count >= 0) return count;
    // A refusal tells of an earlier datagram that nobody was listening for yet.
    if (!datagrams_ || error != ECONNREFUSED) check(error, "cannot write");
    return 0;
}

void Descriptor::rewind() {
    if (lseek(fd_, start_, SEEK_SET) < 0) check(errno, "cannot rewind");
}

}  // namespace gr::t2mimo
