// ecgalert: a heart-rhythm monitor for the Uno and Nano. It is not a medical device.
//
// The sketch has a main() in place of setup() and loop(). That leaves out the Arduino core, whose
// millis() interrupt would take Timer0 and wake the CPU a thousand times a second.

extern "C" void board_run(void); // board/board.c

int main() {
    board_run();
}
