/* Runs a fuzzer's checks without libFuzzer. Standard input holds inputs, each after its u16 size.
 */
#include <stdio.h>

#include "fuzz_port.h"

int main(void) {
    static uint8_t input[UINT16_MAX];
    unsigned count = 0;
    for (uint16_t size; fread(&size, sizeof size, 1, stdin); count++)
        LLVMFuzzerTestOneInput(input, fread(input, 1, size, stdin));
    printf("%u\n", count);
    return 0;
}
