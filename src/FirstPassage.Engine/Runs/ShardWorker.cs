using System.Diagnostics;
using FirstPassage.Engine.Launching;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>
/// Sees to the shards of a round for one process of a launch. It runs its own, and then waits for those of the
/// processes that run beside it, but only while they are alive. The shards of one that never comes are taken over.
/// </summary>
internal sealed class ShardWorker(LaunchMember member, RunDriver driver, Func<string> stopped)
{
    // Ranks seldom start further apart than this. One that does finds its shard taken, which costs only time.
    private static readonly TimeSpan LatestStart = TimeSpan.FromSeconds(10);

    // A launcher signals all its processes within about this time.
    private static readonly TimeSpan SignalDelay = TimeSpan.FromSeconds(0.3);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private bool hasTakenOver;

    private Launch Launch => member.Launch;

    /// <summary>Returns when the shards of this process's group are finished, or the round is over.</summary>
    public void Attend(SharedRound round)
    {
        // A resumed round keeps its number of shards, whatever the number of processes is now.
        bool IsInGroup(int rank) => Launch.Together || rank / Launch.GroupSize == Launch.Rank / Launch.GroupSize;
        var shards = Enumerable.Range(0, round.Parts).Where(index => IsInGroup(Owner(index)));
        var pending = new LinkedList<int>(shards.OrderBy(index => Owner(index) != Launch.Rank));
        Polling.Until(() => round.IsMerged || !member.IsUnderWay || Advance(round, pending), driver.Cancellation);
    }

    private int Owner(int index) => index % Launch.Size;

    /// <summary>Runs the shards that nobody else will, strikes off the finished, and says if none is left.</summary>
    private bool Advance(SharedRound round, LinkedList<int> pending)
    {
        for (var node = pending.First; node is not null;)
        {
            var (index, current) = (node.Value, node);
            node = node.Next;
            if (!round.HasFinished(index) && IsExpected(Owner(index)))
            {
                break;
            }

            if (round.HasFinished(index) || (!round.IsClaimed(index) && TryRun(round, index)))
            {
                pending.Remove(current);
            }
        }

        return pending.Count == 0;
    }

    private bool IsExpected(int rank) => rank != Launch.Rank && (member.Roll.IsAlive(rank)
        || (Launch.IsSizeKnown && clock.Elapsed < LatestStart && !HasGone(rank)));

    // In an array, a process on the roll may be from before a requeue.
    private bool HasGone(int rank) =>
        Launch.Together && rank != Launch.Rank && member.Roll.HasJoined(rank) && !member.Roll.IsAlive(rank);

    private bool TryRun(SharedRound round, int index)
    {
        // What was seen between turns is only a hint.
        var (isSettled, hasGone) = (false, false);
        using var claim = member.Turn(() =>
        {
            isSettled = round.IsMerged || !member.IsUnderWay || round.HasFinished(index);
            hasGone = !isSettled && HasGone(Owner(index));
            return isSettled || hasGone ? null : round.TryClaim(index);
        });
        if (hasGone)
        {
            driver.Cancellation.WaitHandle.WaitOne(SignalDelay);
            driver.Cancellation.ThrowIfCancellationRequested();
            throw new InputException(stopped());
        }

        if (claim is null)
        {
            return isSettled;
        }

        if (Owner(index) != Launch.Rank && Launch.IsSizeKnown && !hasTakenOver)
        {
            hasTakenOver = true;
            driver.Narrate($"Process {Owner(index)} of {Launch.Size} has not come, so this one does its share.");
        }

        round.Work(index, driver.Effort);
        return member.Turn(() =>
        {
            round.Finish(index, claim);
            return true;
        });
    }
}
