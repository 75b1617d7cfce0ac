using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Runs;

/// <summary>Samples a first-passage density.</summary>
internal static class RunOperation
{
    public static Operation Definition => new("run", "Sample the first-passage density", Execute)
    {
        Options =
        [
            .. WholeRunOptions,
            new("shard", "I/N", "Run only part I of N, counted from 0, to merge later [default: from mpirun or Slurm]"),
            new("quantiles", "P1,P2,...", "Also give the times by which these shares of the arrivals have come"),
            new("trajectories", "N", "Also save N typical paths whole, spread over the bins, each with its weight"),
        ],
        Examples =
        [
            "well.toml",
            "well.toml --range 0.1:40 --precision 0.01 --set k=2",
            "well.toml --bias 0,1,2 --paths 2e5 --scheme euler --dt 0.001 --save-samples",
            "well-result --out again",
            "well-result --resume --precision 0.005",
            "well.toml --paths 1e8 --seed 7 --shard 0/3",
        ],
        SavesWhenStopped = true,
    };

    /// <summary>The options that are the same in every shard.</summary>
    public static OptionSpec[] WholeRunOptions =>
    [
        .. CommonOptions.Estimation,
        .. CommonOptions.Sampling,
        CommonOptions.Set,
        .. CommonOptions.Writing,
        new("save-samples", "parquet|csv", "Also save each path's time, weight and exit; the format is optional"),
        CommonOptions.Progress,
        new("resume", null, "Go on with the run in the folder, or extend it to more paths or a finer precision"),
        new("checkpoint-every", "SECONDS", "The time between checkpoints [default: 0.5 at first, rising to 60]"),
        new("plan", "FILE", "Follow the plan in this file, or save the plan there if there is none yet"),
    ];

    private static Status Execute(Request given, IClient client)
    {
        using var notice = new PlanningNotice(client);
        var request = new RunRequest(given, client.Cancellation);
        client.UseDefaults(request.File.Run);
        var launch = request.Find("shard") is null ? Launch.Detect() : null;
        var driver = new RunDriver(client, plot: !request.Has("no-plot"))
        {
            Threads = request.Options.Threads,
            CheckpointSeconds = request.CheckpointSeconds,
            IsQuiet = launch is { Together: true, Rank: > 0 },
            Notice = notice,
            Quantiles = request.Quantiles,
            Trajectories = request.Trajectories,
        };
        if (launch is null)
        {
            return request.Placing(() => SingleProcessRun.Run(new(request), driver));
        }

        if (driver.IsQuiet)
        {
            notice.Dispose();
        }

        using var shared = new MultiProcessRun(request, driver, launch);
        return request.Placing(shared.Run);
    }
}
