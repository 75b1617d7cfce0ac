using System.Globalization;
using FirstPassage.Files;
using FirstPassage.Files.Folders;

namespace FirstPassage.Engine.Launching;

/// <summary>
/// Tells the tasks of a job array which folder the first of them works in. Tasks with different folders would each do
/// one share of a different run, and all end well with no result. The mark is a file in the folder that the array was
/// submitted from, until the run is done; where that cannot be written, there is no such check.
/// </summary>
internal sealed class ArrayMark(Launch launch, string folder)
{
    private readonly string ours = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));

    private readonly string path =
        Path.Combine(LauncherEnvironment.Variable("SLURM_SUBMIT_DIR") ?? ".", $".fpt-{launch.Id}.first");

    /// <summary>Leaves the mark, or finds that another task is at work in a folder that this one passed by.</summary>
    public (int Task, string Folder)? FindStranger()
    {
        if (launch.Task is not { } task)
        {
            return null;
        }

        // A script may run several commands in turn. This task is then on the roll of the earlier one.
        TryLeave(task);
        return Read() is var (other, theirs) && other != task && theirs != ours
            && new LaunchRoll(theirs) is { Name: { } name } roll
            && name.StartsWith(launch.Id + " ", StringComparison.Ordinal) && !roll.HasTask(task)
            ? (other, theirs)
            : null;
    }

    public void Remove()
    {
        if (launch.Task is not null && Read()?.Folder == ours)
        {
            Attempt(() => File.Delete(path));
        }
    }

    private static void Attempt(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (AtomicFile.IsFileError(error))
        {
            // Another task came first, or the folder is closed to us.
        }
    }

    private void TryLeave(int task)
    {
        var draft = $"{path}.{task}";
        Attempt(() => File.WriteAllText(draft, $"{task}\n{ours}"));
        Attempt(() => File.Move(draft, path));
        Attempt(() => File.Delete(draft));
    }

    private (int Task, string Folder)? Read()
    {
        var text = "";
        Attempt(() => text = File.ReadAllText(path));
        return text.Split('\n', 2) is [var first, var place]
            && int.TryParse(first, CultureInfo.InvariantCulture, out var task) ? (task, place) : null;
    }
}
