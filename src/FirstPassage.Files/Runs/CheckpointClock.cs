using System.Diagnostics;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>Decides when a checkpoint is due.</summary>
/// <param name="save">Writes one.</param>
/// <param name="interval">The seconds between them; null to choose.</param>
internal sealed class CheckpointClock(Action save, double? interval) : ICheckpoints
{
    private const double Shortest = 0.5, Longest = 60;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private double due = interval ?? Shortest;

    public bool IsDue => clock.Elapsed.TotalSeconds >= due;

    public void Save()
    {
        var began = clock.Elapsed.TotalSeconds;
        save();

        // A kill then loses at most a tenth of the work, and saving takes at most a hundredth of the time.
        var now = clock.Elapsed.TotalSeconds;
        due = now + (interval ?? Math.Clamp(Math.Max(now / 10, 100 * (now - began)), Shortest, Longest));
    }
}
