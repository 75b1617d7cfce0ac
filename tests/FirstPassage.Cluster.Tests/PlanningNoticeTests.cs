using System.Collections.Concurrent;
using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Runs;
using FirstPassage.Files.Problems;

namespace FirstPassage.Cluster.Tests;

public sealed class PlanningNoticeTests
{
    [Fact]
    public void OnlyARunThatHasShownNoProgressSaysThatItIsPlanning()
    {
        Listener quick = new(), slow = new();
        using PlanningNotice ended = new(quick), pending = new(slow);
        new RunDriver(quick, plot: false) { Notice = ended }.Report(new(1, 1, 1, 0.5, null));
        Job.Await(() => !slow.Remarks.IsEmpty);
        Assert.Contains("planning", Assert.Single(slow.Remarks));
        Assert.Empty(quick.Remarks);
    }

    private sealed class Listener : IClient
    {
        public ConcurrentQueue<string> Remarks { get; } = [];

        public CancellationToken Cancellation => default;

        public void Narrate(string text) => Remarks.Enqueue(text);

        public void Progress(double fraction, string detail = "")
        {
        }

        public void UseDefaults(Section settings) => throw new NotSupportedException();

        public void Note(string text) => throw new NotSupportedException();

        public void Warn(Diagnostic warning) => throw new NotSupportedException();

        public void Deliver(IReport report) => throw new NotSupportedException();
    }
}
