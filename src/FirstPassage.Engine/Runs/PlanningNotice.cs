using FirstPassage.Engine.Requests;

namespace FirstPassage.Engine.Runs;

/// <summary>Says that a run is still being prepared, if nothing else has been heard of it for a while.</summary>
internal sealed class PlanningNotice : IDisposable
{
    // About as long as a person waits before wondering whether a command has hung.
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(2);

    private readonly Timer timer;
    private readonly Lock gate = new();
    private bool isOver;

    public PlanningNotice(IClient client) => timer = new(_ => Show(client), null, Delay, Timeout.InfiniteTimeSpan);

    /// <summary>Called at the first progress. It may be called again.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            isOver = true;
            timer.Dispose();
        }
    }

    private void Show(IClient client)
    {
        lock (gate)
        {
            if (!isOver)
            {
                client.Narrate("Still compiling the formulas and planning the run...");
                client.Progress(0, "compiling and planning");
            }
        }
    }
}
