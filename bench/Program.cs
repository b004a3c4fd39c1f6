using Psart.Bench;

PassBenchmark.Run();
