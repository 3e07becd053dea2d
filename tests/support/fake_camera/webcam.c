/* A USB camera below OpenCV's real V4L2 backend: preloaded, it answers the system calls as the uvcvideo driver does.
 *
 * The folder in $WEBCAM describes it, by the files that are there:
 *   size           width and height
 *   YUYV, MJPG     the film in each format that it offers, every frame padded to two bytes a pixel
 *   slow           uncompressed pictures come at 5 fps, and not at 30
 *   lossy          every third picture is cut short, as when USB packets are lost
 *   unplugged, busy
 *   controls       lines of "id value", which it keeps up to date; a control that is not listed does not exist
 *   deaf           it agrees to every control, and changes none
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define MOST_BUFFERS 16
#define AS_FILMED 300.0 /* the exposure, in units of 100 us, that the automatic mode uses without telling */

static struct {
    int fd, gone, streaming, buffers, controls;
    unsigned width, height, bytes, format, queued[MOST_BUFFERS], waiting;
    struct v4l2_control control[8];
    double due_s;
} camera = {.fd = -1};

static const char *file(const char *name) {
    static __thread char path[4096];
    snprintf(path, sizeof path, "%s/%.12s", getenv("WEBCAM"), name);
    return path;
}

static int has(const char *name) { return access(file(name), F_OK) == 0; }
static int fail(int cause) { return errno = cause, -1; }
static int is_jpeg(void) { return camera.format == V4L2_PIX_FMT_MJPEG; }
static int fps(void) { return has("slow") && !is_jpeg() ? 5 : 30; }

static int *control(unsigned id) {
    for (int i = 0; i < camera.controls; i++)
        if (camera.control[i].id == id) return &camera.control[i].value;
    return NULL;
}

static int is_manual(void) {
    int *mode = control(V4L2_CID_EXPOSURE_AUTO);
    return mode && *mode == V4L2_EXPOSURE_MANUAL;
}

static int plug_in(void) {
    if (has("unplugged")) return fail(ENOENT);
    memset(&camera, 0, sizeof camera);
    FILE *text = fopen(file("size"), "r");
    if (fscanf(text, "%u %u", &camera.width, &camera.height) != 2) abort();
    text = freopen(file("controls"), "r", text);
    for (struct v4l2_control *next = camera.control; fscanf(text, "%u %d", &next->id, &next->value) == 2; next++)
        camera.controls++;
    fclose(text);
    camera.bytes = 2 * camera.width * camera.height;
    camera.format = has("YUYV") ? V4L2_PIX_FMT_YUYV : V4L2_PIX_FMT_MJPEG;
    camera.fd = memfd_create("webcam", 0);
    return ftruncate(camera.fd, MOST_BUFFERS * (camera.bytes + 4096)) ? -1 : camera.fd;
}

int open(const char *path, int flags, ...) {
    if (!strcmp(path, "/dev/video90") || !strcmp(path, "/dev/v4l/by-id/usb-Stand_In-video-index0")) return plug_in();
    va_list more;
    va_start(more, flags);
    int mode = va_arg(more, int);
    va_end(more);
    return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
int open64(const char *, int, ...) __attribute__((alias("open")));

int close(int fd) {
    if (fd == camera.fd) camera.fd = -1;
    return syscall(SYS_close, fd);
}

static int set_control(struct v4l2_control *wanted) {
    int *value = control(wanted->id), highest = wanted->id == V4L2_CID_EXPOSURE_ABSOLUTE ? 2047 : 1;
    if (!value) return fail(EINVAL);
    if (wanted->id == V4L2_CID_EXPOSURE_AUTO) {
        if (wanted->value != V4L2_EXPOSURE_MANUAL && wanted->value != V4L2_EXPOSURE_APERTURE_PRIORITY)
            return fail(EINVAL);
    } else if (wanted->value < 0 || wanted->value > highest)
        return fail(ERANGE);
    if (has("deaf")) return 0;
    if (wanted->id == V4L2_CID_EXPOSURE_ABSOLUTE && !is_manual()) return fail(EACCES);
    *value = wanted->value;
    FILE *text = fopen(file("controls"), "w");
    for (int i = 0; i < camera.controls; i++) fprintf(text, "%u %d\n", camera.control[i].id, camera.control[i].value);
    return fclose(text);
}

static unsigned offset_of(unsigned index) { return index * (camera.bytes / 4096 + 1) * 4096; }

static int take_picture(struct v4l2_buffer *buffer) {
    if (!camera.streaming || !camera.waiting) return fail(EINVAL);
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now_s = clock.tv_sec + clock.tv_nsec / 1e9, step_s = 1.0 / fps();
    static double first_s;
    if (!first_s) first_s = now_s;
    if (!camera.due_s) camera.due_s = first_s;
    do camera.due_s += step_s;
    while (camera.due_s < now_s - camera.buffers * step_s); /* with all buffers full, frames are lost */
    if (camera.due_s > now_s) usleep(1e6 * (camera.due_s - now_s));

    unsigned char *pixels = malloc(camera.bytes);
    int film = open(file(is_jpeg() ? "MJPG" : "YUYV"), O_RDONLY);
    long frame = lround(30 * (camera.due_s - first_s)) % (lseek(film, 0, SEEK_END) / camera.bytes);
    if (pread(film, pixels, camera.bytes, frame * camera.bytes) < 0) abort();
    close(film);
    if (is_manual() && !is_jpeg()) {
        unsigned gain = 256 * pow(*control(V4L2_CID_EXPOSURE_ABSOLUTE) / AS_FILMED, 1 / 2.2);
        for (unsigned i = 0; i < camera.bytes && gain != 256; i += 2) pixels[i] = fmin(255, pixels[i] * gain >> 8);
    }
    buffer->index = camera.queued[0];
    memmove(camera.queued, camera.queued + 1, --camera.waiting * sizeof *camera.queued);
    if (pwrite(camera.fd, pixels, camera.bytes, offset_of(buffer->index)) < 0) abort();
    free(pixels);
    buffer->length = buffer->bytesused = camera.bytes;
    static int pictures;
    if (has("lossy") && ++pictures % 3 == 0) buffer->bytesused /= 3;
    buffer->flags = V4L2_BUF_FLAG_MAPPED | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    buffer->timestamp.tv_sec = camera.due_s;
    buffer->timestamp.tv_usec = 1e6 * fmod(camera.due_s, 1);
    return 0;
}

static int answer(unsigned request, void *argument) {
    struct v4l2_pix_format *picture = &((struct v4l2_format *)argument)->fmt.pix;
    struct v4l2_buffer *buffer = argument;
    struct v4l2_control *asked = argument;
    switch (request) {
    case VIDIOC_QUERYCAP:
        *(struct v4l2_capability *)argument =
            (struct v4l2_capability){.driver = "uvcvideo", .capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING};
        return 0;
    case VIDIOC_S_FMT: /* never refused for its size or format: the driver answers with what it has */
        if (has("busy") || camera.buffers) return fail(EBUSY);
        if (picture->pixelformat == V4L2_PIX_FMT_YUYV && has("YUYV")) camera.format = picture->pixelformat;
        if (picture->pixelformat == V4L2_PIX_FMT_MJPEG && has("MJPG")) camera.format = picture->pixelformat;
        /* fall through */
    case VIDIOC_G_FMT:
        *picture = (struct v4l2_pix_format){
            .width = camera.width, .height = camera.height, .pixelformat = camera.format, .field = V4L2_FIELD_NONE,
            .bytesperline = is_jpeg() ? 0 : 2 * camera.width, .sizeimage = camera.bytes};
        return 0;
    case VIDIOC_S_PARM:
        if (camera.streaming) return fail(EBUSY);
        /* fall through */
    case VIDIOC_G_PARM:
        ((struct v4l2_streamparm *)argument)->parm.capture.timeperframe = (struct v4l2_fract){1, fps()};
        return 0;
    case VIDIOC_REQBUFS:
        if (camera.streaming) return fail(EBUSY);
        camera.waiting = 0, camera.buffers = ((struct v4l2_requestbuffers *)argument)->count;
        return camera.buffers > MOST_BUFFERS ? fail(ENOMEM) : 0;
    case VIDIOC_QUERYBUF:
        buffer->length = camera.bytes, buffer->m.offset = offset_of(buffer->index);
        return 0;
    case VIDIOC_QBUF:
        for (unsigned i = 0; i < camera.waiting; i++)
            if (camera.queued[i] == buffer->index) return fail(EINVAL);
        camera.queued[camera.waiting++] = buffer->index;
        return 0;
    case VIDIOC_DQBUF: return take_picture(buffer);
    case VIDIOC_STREAMON: return camera.streaming = 1, 0;
    case VIDIOC_STREAMOFF: return camera.streaming = camera.waiting = 0;
    case VIDIOC_QUERYCTRL:
        ((struct v4l2_queryctrl *)argument)->maximum = asked->id == V4L2_CID_EXPOSURE_ABSOLUTE ? 2047 : 3;
        return control(asked->id) ? 0 : fail(EINVAL);
    case VIDIOC_G_CTRL: return control(asked->id) ? (asked->value = *control(asked->id), 0) : fail(EINVAL);
    case VIDIOC_S_CTRL: return set_control(asked);
    default: return fail(ENOTTY);
    }
}

int ioctl(int fd, unsigned long request, ...) {
    va_list more;
    va_start(more, request);
    void *argument = va_arg(more, void *);
    va_end(more);
    if (fd != camera.fd) return syscall(SYS_ioctl, fd, request, argument);
    camera.gone |= has("unplugged"); /* once gone, this descriptor never works again */
    return camera.gone ? fail(ENODEV) : answer(request, argument);
}
