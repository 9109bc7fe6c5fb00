fn main() {
    let t = std::fs::read_to_string("../shared/cases/automata/sizes.tsv").unwrap();
    let (mut a, mut b, mut l) = (0, 0, 0.0);
    for r in t.lines().skip(1) {
        let f: Vec<_> = r.split('\t').collect();
        let s = std::time::Instant::now();
        let n = ltlcheck::Automaton::translate(&ltlcheck::Formula::parse(f[0]).unwrap(), &Default::default()).unwrap();
        n.to_hoa().unwrap();
        let n = n.state_count();
        let o: usize = f[1].parse().unwrap();
        a += n;
        b += o;
        l += (n as f64 / o as f64).ln();
        if n > o + 1 || s.elapsed().as_millis() > 150 {
            println!("{n} {o} {:?} {}", s.elapsed(), f[0]);
        }
    }
    println!("{a} {b} {}", (l / 785.0).exp());
}
