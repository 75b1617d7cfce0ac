using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Cli.Runs;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt run</c>: samples a first-passage density.</summary>
internal static class RunCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = SharedOptions.File();
        var command = new FptCommand(
            "run",
            "Sample the first-passage density",
            "fpt run well.toml",
            "fpt run well.toml --range 0.1:40 --precision 0.01 --set k=2",
            "fpt run well.toml --bias 0,1,2 --paths 2e5 --scheme euler --dt 0.001 --save-samples",
            "fpt run well-result --out again",
            "fpt run well-result --resume --precision 0.005",
            "fpt run well.toml --paths 1e8 --seed 7 --shard 0/3")
        {
            file,
            Options(),
            SharedOptions.Value("--shard", "I/N", "Run only part I of N, counted from 0, for fpt merge [default: found from mpirun or Slurm]"),
        };
        command.SetAction(line => Run(new RunRequest(line, line.GetRequiredValue(file)), terminal));
        return command;
    }

    /// <summary>The options that <c>fpt submit</c> passes on.</summary>
    public static Option[] Options() =>
    [
        .. SharedOptions.Estimation(),
        .. SharedOptions.Sampling(),
        SharedOptions.Set(),
        .. SharedOptions.Writing(),
        SharedOptions.SaveSamples(),
        SharedOptions.Progress(),
        SharedOptions.Flag("--resume", "Go on with the run in the folder, or extend it to more paths or a finer precision"),
        SharedOptions.Value("--checkpoint-every", "SECONDS", "The time between checkpoints [default: 0.5 at first, rising to 60]"),
        SharedOptions.Value("--plan", "FILE", "Follow the plan in this file, or save the plan there if there is none yet"),
    ];

    private static int Run(RunRequest request, Terminal terminal)
    {
        var launch = request.Find("shard") is null ? Launch.Detect(Environment.GetEnvironmentVariable) : null;
        var output = new ResultOutput(terminal, request.Has("json"), !request.Has("no-plot"));
        var mode = SharedOptions.ProgressMode(request.Find("progress"));
        using var host = new Host(terminal, output, launch is { Together: true, Rank: > 0 } ? ProgressMode.None : mode)
        {
            Threads = request.Options.Threads,
            CheckpointSeconds = Opening.CheckpointSeconds(request),
        };
        return host.Guard(() => request.Placing(() => launch is null ? Solo.Run(new(request), host) : new Team(new(request), host, launch).Run()));
    }
}
