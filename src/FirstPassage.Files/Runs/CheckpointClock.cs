using System.Diagnostics;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>Decides when a checkpoint is due.</summary>
/// <param name="save">Writes one.</param>
/// <param name="interval">The seconds between them; null to choose.</param>
internal sealed class CheckpointClock(Action save, double? interval) : ICheckpoints
{
    // A kill loses at most this share of the work, and saving takes at most that share of the time.
    private const double LostShare = 0.1, SavingShare = 0.01;

    // Seconds: a short run should hardly save at all, and a long one never lose more than a minute.
    private const double Shortest = 0.5, Longest = 60;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private double due = interval ?? Shortest;

    public bool IsDue => clock.Elapsed.TotalSeconds >= due;

    public void Save()
    {
        var began = clock.Elapsed.TotalSeconds;
        save();

        var now = clock.Elapsed.TotalSeconds;
        var suitable = Math.Max(LostShare * now, (now - began) / SavingShare);
        due = now + (interval ?? Math.Clamp(suitable, Shortest, Longest));
    }
}
