/* A simulator for ltlcheck. A robot has to reach x = 10. Driving fast saves fuel, but may crash it on the rocks. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char request[256];
    int x = 0, crashed = 0;
    while (fgets(request, sizeof request, stdin)) {
        int fuel = 0;
        unsigned long long seed;
        if (strstr(request, "\"reset\"")) {
            if (sscanf(request, "{\"op\": \"reset\", \"seed\": %llu", &seed) == 1) srand((unsigned)seed + 1);
            x = crashed = 0;
        } else {
            int fast = strstr(request, "\"fast\"") != NULL;
            if (x >= 4 && x < 7 && rand() % 100 < (fast ? 30 : 2)) crashed = 1;
            else x += fast && x < 9 ? 2 : 1;
            fuel = fast ? 3 : 2;
        }
        printf("{\"state\": {\"x\": %d, \"crashed\": %s}, \"labels\": [%s], \"actions\": [\"slow\", \"fast\"], "
               "\"terminated\": %s, \"rewards\": {\"fuel\": %d}}\n",
               x, crashed ? "true" : "false", x == 10 ? "\"goal\"" : "", crashed || x == 10 ? "true" : "false", fuel);
        fflush(stdout);
    }
    return 0;
}
