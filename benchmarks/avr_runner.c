/* Runs row_program.c in simavr: feature bytes in on stdin, "= result cycles" out, a line a row. */
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <simavr/sim_io.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    GPIOR0 = 0x3E, /* read: the next feature */
    GPIOR1 = 0x4A, /* written: the clock starts */
    GPIOR2 =
        0x4B /* written four times: the clock stops, and the result follows from its low byte */
};
#define CYCLE_LIMIT 50000000

static avr_cycle_count_t started, cycles;
static unsigned long result;
static unsigned result_bytes;

static uint8_t next_feature(avr_t *avr, avr_io_addr_t address, void *unused) {
    (void)avr, (void)address, (void)unused;
    int byte = getchar();
    if (byte == EOF)
        exit(0);
    return (uint8_t)byte;
}

static void written(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused) {
    (void)unused;
    if (address == GPIOR1) {
        started = avr->cycle;
        result = result_bytes = 0;
        return;
    }
    if (!result_bytes)
        cycles = avr->cycle - started;
    result |= (unsigned long)byte << 8 * result_bytes;
    if (++result_bytes == 4)
        printf("= %lu %lu\n", result, (unsigned long)cycles);
}

int main(int argc, char **argv) {
    static elf_firmware_t firmware;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    if (argc != 2 || !avr || elf_read_firmware(argv[1], &firmware))
        return 2;
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr_register_io_read(avr, GPIOR0, next_feature, NULL);
    avr_register_io_write(avr, GPIOR1, written, NULL);
    avr_register_io_write(avr, GPIOR2, written, NULL);
    while (avr->cycle - started < CYCLE_LIMIT && avr_run(avr) == cpu_Running)
        continue;
    return 1;
}
