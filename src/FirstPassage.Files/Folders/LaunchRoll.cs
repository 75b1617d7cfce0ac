using System.Globalization;
using System.Text;

namespace FirstPassage.Files.Folders;

/// <summary>
/// Which processes of a launch have come to a folder, and which are still alive. Each holds the lock on a file of its
/// own, so a file with no lock is a process that has gone. Change the roll only while holding the folder's lock.
/// </summary>
internal sealed class LaunchRoll(string folder)
{
    public const string FolderName = "launch.fpt";

    private const string RankPrefix = "rank-", TaskPrefix = "task-";

    private readonly string place = Path.Combine(folder, FolderName);

    /// <summary>The name of the launch; null if there is no roll.</summary>
    public string? Name => Read("name");

    /// <summary>Whether the launch has delivered its result, so that the roll only serves those who are late.</summary>
    public bool IsClosed => File.Exists(PathOf("closed"));

    /// <summary>Whether a launch is at work in the folder.</summary>
    public bool IsInUse => !IsClosed && Entries(RankPrefix).Any(FileLock.IsHeld);

    public int JoinedCount => Entries(RankPrefix).Length;

    /// <summary>Starts an empty roll, in place of any other.</summary>
    public void Begin(string name)
    {
        Remove();
        AtomicFile.Attempt(place, () => Directory.CreateDirectory(place));
        Write("name", name);
    }

    /// <summary>Enters a process, which counts as alive until it lets go; null if one of that rank is alive.</summary>
    public IDisposable? TryJoin(int rank) => FileLock.TryTake(PathOf(RankPrefix + rank), FileOptions.None);

    public bool HasJoined(int rank) => File.Exists(PathOf(RankPrefix + rank));

    public bool IsAlive(int rank) => FileLock.IsHeld(PathOf(RankPrefix + rank));

    public bool HasTask(int task) => File.Exists(PathOf(TaskPrefix + task));

    /// <summary>Enters a task of a job array, and gives its place in the order of first arrival, from 0.</summary>
    public int Arrive(int task)
    {
        if (int.TryParse(Read(TaskPrefix + task), CultureInfo.InvariantCulture, out var known))
        {
            return known;
        }

        var next = Entries(TaskPrefix).Count(path => char.IsAsciiDigit(path[^1]));
        Write(TaskPrefix + task, $"{next}");
        return next;
    }

    public void Close() => Write("closed", "");

    public void Remove()
    {
        try
        {
            FolderUpdate.Remove(place);
        }
        catch (IOException)
        {
            // NFS keeps a deleted file under another name while it is open, and with it the folder.
            File.Delete(PathOf("name"));
            File.Delete(PathOf("closed"));
        }
    }

    private string PathOf(string name) => Path.Combine(place, name);

    private void Write(string name, string text) =>
        AtomicFile.Write(PathOf(name), stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    // The roll may be removed at any moment of a look that is taken without the lock.
    private string? Read(string name)
    {
        try
        {
            return File.Exists(PathOf(name)) ? File.ReadAllText(PathOf(name)) : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    private string[] Entries(string prefix)
    {
        try
        {
            return Directory.Exists(place) ? Directory.GetFiles(place, prefix + "*") : [];
        }
        catch (DirectoryNotFoundException)
        {
            return [];
        }
    }
}
