#include "base/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static speed_t speed_of(unsigned baud)
{
    static const struct {
        unsigned baud;
        speed_t speed;
    } rates[] = {{9600, B9600},       {19200, B19200},     {38400, B38400},    {57600, B57600},
                 {115200, B115200},   {230400, B230400},   {460800, B460800},  {921600, B921600},
                 {1000000, B1000000}, {2000000, B2000000}, {3000000, B3000000}};
    for (size_t i = 0; i < COUNT(rates); i++)
        if (rates[i].baud == baud)
            return rates[i].speed;
    return B0;
}

bool serial_has_rate(unsigned baud)
{
    return speed_of(baud) != B0;
}

static bool make_raw(int fd, unsigned baud)
{
    struct termios mode;
    if (tcgetattr(fd, &mode) != 0)
        return false;
    cfmakeraw(&mode);
    mode.c_cflag |= CLOCAL | CREAD;
    return cfsetspeed(&mode, speed_of(baud)) == 0 && tcsetattr(fd, TCSANOW, &mode) == 0 &&
           tcflush(fd, TCIOFLUSH) == 0;
}

/* ModemManager locks a port with TIOCEXCL alone, which does not keep a privileged process out. */
int serial_open(const char *device, unsigned baud, struct err *err)
{
    const int fd = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    int is_exclusive = fd < 0 && errno == EBUSY;
    if (fd < 0 && !is_exclusive) {
        fail_errno(err, "cannot open %s", device);
        return -1;
    }
    if (is_exclusive || flock(fd, LOCK_EX | LOCK_NB) != 0 ||
        (ioctl(fd, TIOCGEXCL, &is_exclusive) == 0 && is_exclusive))
        fail(err, "%s is in use by another program%s", device,
             is_exclusive ? ", such as ModemManager" : "");
    else if (!make_raw(fd, baud) || ioctl(fd, TIOCEXCL) != 0)
        fail_errno(err, "%s is no serial port", device);
    else
        return fd;
    if (fd >= 0)
        close(fd);
    return -1;
}

void serial_close(int fd)
{
    ioctl(fd, TIOCNXCL);
    close(fd);
}
