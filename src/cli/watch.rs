//! Shows where a long job stands, and answers Ctrl-C even while that is in a stretch that cannot stop.

use super::console;
use super::context::Context;
use super::status::INTERRUPTED;
use crate::base::gauge::Standing;
use crate::base::memory::{FOR_A_SMALL_THREAD, has_room_for};
use crate::base::number::{grouped, show};
use serde::Serialize;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);
/// A job that is over sooner shows nothing.
const DELAY: Duration = Duration::from_millis(400);
/// After Ctrl-C, the job has this many ticks to end by itself.
const TICKS_TO_END: u32 = 5;

#[derive(Serialize)]
struct BoundsJson {
    lower: f64,
    upper: f64,
    precise: bool,
}

#[derive(Serialize)]
struct InterruptedJson {
    #[serde(flatten)]
    bounds: BoundsJson,
    results: [BoundsJson; 1],
}

impl Context {
    /// For a job that has nothing to clean up, and prints nothing.
    pub fn watched<T>(&self, job: impl FnOnce() -> T) -> T {
        let (running, has_ended) = channel::<()>();
        let watch = move || {
            let (bar, began, mut late) = (console::progress_bar(0, "{msg}"), Instant::now(), 0);
            while has_ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let standing = self.limits.gauge.read();
                late += u32::from(self.limits.interrupt.is_raised());
                if late >= TICKS_TO_END {
                    bar.finish_and_clear();
                    self.give_up(standing.bounds.unwrap_or([0.0, 1.0]));
                }
                if began.elapsed() > DELAY {
                    bar.set_message(line(&standing, began.elapsed()));
                }
            }
        };
        std::thread::scope(|scope| {
            // Without a thread to spare, there is no progress to see.
            if has_room_for(FOR_A_SMALL_THREAD) {
                let _ = std::thread::Builder::new().spawn_scoped(scope, watch);
            }
            let _running = running;
            job()
        })
    }

    fn give_up(&self, [lower, upper]: [f64; 2]) -> ! {
        let bounds = || BoundsJson { lower, upper, precise: false };
        let text = || format!("so far in [{}, {}]\n", show(lower), show(upper));
        let _ = self.print(InterruptedJson { bounds: bounds(), results: [bounds()] }, text);
        console::complain("error", "interrupted");
        std::process::exit(INTERRUPTED.into())
    }
}

fn line(Standing { activity, states, bounds }: &Standing, time: Duration) -> String {
    let rate = if *activity == "building" {
        format!(", {} a second", grouped((*states as f64 / time.as_secs_f64()) as u64))
    } else {
        String::new()
    };
    let bounds = bounds.map(|[lower, upper]| {
        format!("; so far in [{:.9}, {:.9}]", (lower * 1e9).floor() / 1e9, (upper * 1e9).ceil() / 1e9)
    });
    format!("{activity}: {} states{rate}, {:.0} s{}", grouped(states), time.as_secs_f64(), bounds.unwrap_or_default())
}
