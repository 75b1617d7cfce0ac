namespace FirstPassage.Files.Runs;

/// <summary>Waits for something that another process does to a shared folder.</summary>
internal static class Polling
{
    /// <summary>Pauses grow and are uneven, so that a thousand processes neither flood the file server nor ask in step.</summary>
    /// <exception cref="OperationCanceledException">The token was cancelled first.</exception>
    public static void Until(Func<bool> done, CancellationToken cancellation)
    {
        for (var pause = 10.0; !done(); pause = Math.Min(1.2 * pause, 2000))
        {
            cancellation.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(pause * (0.5 + Random.Shared.NextDouble())));
            cancellation.ThrowIfCancellationRequested();
        }
    }
}
