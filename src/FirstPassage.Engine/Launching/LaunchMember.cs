using System.IO.Hashing;
using System.Text;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Launching;

/// <summary>
/// One of the processes of a launch, which work together through a folder alone. They take turns to change it, and a
/// <see cref="LaunchRoll"/> there tells each which others are alive.
/// </summary>
internal sealed class LaunchMember(Launch launch, string folder, string name, CancellationToken cancellation)
    : IDisposable
{
    private const string Queue = ".turn";

    // A process that is about to be refused, or that only looks, holds a lock for far less than this.
    private static readonly TimeSpan BriefHold = TimeSpan.FromSeconds(2);

    private static readonly string[] ControlKeys =
        ["out", "overwrite", "resume", "partial", "threads", "progress", "checkpoint-every", "no-plot", "json"];

    private readonly LaunchRoll roll = new(folder);
    private IDisposable? presence;

    /// <summary>The launch, with this process's true rank once it has entered.</summary>
    public Launch Launch { get; private set; } = launch;

    public LaunchRoll Roll => roll;

    /// <summary>Whether the folder is only there for the launch, and goes when that ends.</summary>
    public bool IsInScratch => folder == ScratchFolder(name);

    /// <summary>Whether this launch has begun in the folder, and has yet to deliver its result.</summary>
    public bool IsUnderWay => roll.Name == name && !roll.IsClosed;

    /// <summary>Whether the others have delivered the result without this process.</summary>
    public bool IsLate => roll.Name == name && roll.IsClosed && !roll.HasJoined(Launch.Rank);

    /// <summary>
    /// The launcher's id and a digest of the command. Not every launcher has an id, and one may serve several commands.
    /// </summary>
    public static string NameOf(Launch launch, IEnumerable<Setting> options, ProblemSource problem)
    {
        var words = options.Where(option => !Controls(option)).Select(option => option.Key + "=" + option.Flat);
        var command = Encoding.UTF8.GetBytes(string.Join('\n', words.Append(problem.ToJson())));
        return $"{(launch.Id.Length > 0 ? launch.Id : $"{launch.Size}-ranks")} {XxHash3.HashToUInt64(command):x16}";
    }

    /// <summary>Whether an option says only how the work is done or shown, and cannot change its result.</summary>
    public static bool Controls(Setting option) => ControlKeys.Any(key => Section.SameKey(key, option.Key));

    /// <summary>A folder for a launch whose result is only printed.</summary>
    public static string ScratchFolder(string name) =>
        ".fpt-" + string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '-'));

    /// <summary>Waits until no process of a launch is changing the folder, and keeps them from it.</summary>
    public static FolderLock AwaitTurn(string folder, CancellationToken cancellation) =>
        FolderLock.Await(folder, Queue, cancellation);

    /// <summary>Takes a turn at a folder that a launch may be using.</summary>
    public static T InTurn<T>(string folder, Func<FolderLock, T> work, CancellationToken cancellation)
    {
        using var turn = AwaitTurn(folder, cancellation);
        using var claim = Polling.For(BriefHold, () => FolderLock.TryTake(folder), cancellation);
        return work(claim ?? throw FolderLock.InUse(folder));
    }

    /// <summary>Does some work while no other process changes the folder.</summary>
    public T Turn<T>(Func<T> work) => InTurn(folder, _ => work(), cancellation);

    /// <summary>
    /// The first turn. It is refused if the processes cannot take turns, or another launch is at work. A process that
    /// is late does not get one, and has the default for its answer.
    /// </summary>
    public T? FirstTurn<T>(Request request, Func<T> work) => InTurn(folder, claim =>
    {
        if (!claim.IsEnforced)
        {
            throw new InputException($"the file system of {folder} has no locks (flock), so processes cannot share a "
                + "folder there. Use one that has them; on Lustre that takes the mount option flock. "
                + $"Or give each process a folder of its own, and {request.Spell("shard")}.");
        }

        if (!IsLate)
        {
            return work();
        }

        Join();
        Close();
        return default(T);
    }, cancellation);

    /// <summary>Refuses a folder in which a launch of another name is at work.</summary>
    public void RequireNoRival()
    {
        if (roll.Name != name && roll.IsInUse)
        {
            throw FolderLock.InUse(folder);
        }
    }

    /// <summary>Enters the roll, during a turn.</summary>
    public void Enter()
    {
        // When none of the ranks is alive, they were those of an attempt before a requeue, and have not just gone.
        // The tasks of an array come and go as they please.
        if (!IsUnderWay || (Launch.Together && !roll.IsInUse))
        {
            roll.Begin(name);
        }

        if (Launch.Task is { } task && roll.Arrive(task) is var place && !Launch.IsRankKnown)
        {
            var rank = ((place * Launch.GroupSize) + Launch.Rank) % Launch.Size;
            Launch = Launch with { Rank = rank, IsRankKnown = true };
        }

        Join();
    }

    /// <summary>Ends the launch, during a turn. The roll stays only for ranks that have yet to come.</summary>
    public void Close()
    {
        Dispose();
        if (Launch is { Together: true, IsSizeKnown: true } && roll.JoinedCount < Launch.Size)
        {
            roll.Close();
        }
        else
        {
            roll.Remove();
        }
    }

    public void Dispose() => presence?.Dispose();

    private void Join() => presence = Polling.For(BriefHold, () => roll.TryJoin(Launch.Rank), cancellation)
        ?? throw FolderLock.InUse(folder);
}
