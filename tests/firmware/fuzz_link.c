/* Any bytes from the PC. The input is a series of pieces: a head byte, then up to 127 bytes that
 * go either as they are or, since no fuzzer guesses a CRC, inside a sound frame. */
#include "device/crc.h"
#include "fuzz_port.h"

#define FRAMED 0x80
#define SLOWEST_REQUEST_TICKS 400

static link_t pc; /* decodes what the board sends */
static unsigned replies;

void port_serial_write(uint8_t byte) {
    link_receive(&pc, byte);
    if (link_has_frame(&pc)) {
        replies += pc.frame[0] == FRAME_REPLY;
        link_release(&pc);
    }
    REQUIRE(!pc.bad_frames);
}

void port_modem_write(uint8_t byte, uint8_t rate) {
    (void)byte, (void)rate;
}

static void send_escaped(uint8_t byte) {
    if (byte == PROTOCOL_FLAG || byte == PROTOCOL_ESCAPE) {
        device_serial_byte(&fuzz_device, PROTOCOL_ESCAPE);
        byte ^= PROTOCOL_ESCAPE_MASK;
    }
    device_serial_byte(&fuzz_device, byte);
}

static void send_flag_and_wait(void) {
    device_serial_byte(&fuzz_device, PROTOCOL_FLAG);
    for (unsigned ticks = 0; fuzz_device.link.state >= LINK_COMPLETE; ticks++) {
        REQUIRE(ticks < SLOWEST_REQUEST_TICKS);
        fuzz_run(1);
    }
}

/* Whatever came before it, a frame of a legal length gets exactly one reply. */
static void send_frame(const uint8_t *body, size_t size) {
    send_flag_and_wait();
    uint16_t crc = CRC_START;
    for (size_t i = 0; i < size; i++) {
        crc = crc_add(crc, body[i]);
        send_escaped(body[i]);
    }
    send_escaped((uint8_t)(crc >> 8));
    send_escaped((uint8_t)crc);
    replies = 0;
    send_flag_and_wait();
    REQUIRE(replies == (size + 2 >= LINK_OVERHEAD && size + 2 <= LINK_MAX_FRAME));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_power_on();
    while (size--) {
        uint8_t head = *data++;
        size_t length = head & (FRAMED - 1);
        if (length > size)
            length = size;
        if (head & FRAMED) {
            send_frame(data, length);
        } else {
            for (size_t i = 0; i < length; i++)
                device_serial_byte(&fuzz_device, data[i]);
            scripted_alarms ^= (uint16_t)(1 << head % ECG_ALARM_COUNT);
            fuzz_run(head);
        }
        data += length;
        size -= length;
    }
    for (int limit = 0; limit < ECG_LIMIT_COUNT; limit++)
        REQUIRE(fuzz_device.storage.alarms.limits[limit]);
    return 0;
}
