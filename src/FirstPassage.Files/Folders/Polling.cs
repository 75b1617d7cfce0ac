namespace FirstPassage.Files.Folders;

/// <summary>Waits for something that another process does to a shared folder.</summary>
internal static class Polling
{
    // Pauses grow and are uneven, so that a thousand processes neither flood the file server nor ask in step.
    private const double FirstMilliseconds = 10, LongestMilliseconds = 2000, Growth = 1.2;

    /// <exception cref="OperationCanceledException">The token was cancelled first.</exception>
    public static void Until(Func<bool> done, CancellationToken cancellation)
    {
        for (var pause = FirstMilliseconds; !done(); pause = Math.Min(Growth * pause, LongestMilliseconds))
        {
            cancellation.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(pause * (0.5 + Random.Shared.NextDouble())));
            cancellation.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Asks for an item until there is one, or the time is up; then the answer is null.</summary>
    public static T? For<T>(TimeSpan patience, Func<T?> attempt, CancellationToken cancellation)
        where T : class
    {
        var clock = System.Diagnostics.Stopwatch.StartNew();
        T? item = null;
        Until(() => (item = attempt()) is not null || clock.Elapsed > patience, cancellation);
        return item;
    }
}
