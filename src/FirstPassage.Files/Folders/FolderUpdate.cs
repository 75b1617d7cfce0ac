using System.Text;

namespace FirstPassage.Files.Folders;

/// <summary>
/// Replaces several files of a folder in one step. The folder may hold much else, so it cannot simply be swapped. The
/// new files are made in a subfolder, and the step is the writing there of a list of the old ones. Before it nothing
/// has changed. After it only renaming and deleting remain, which whoever next takes the lock can finish.
/// </summary>
internal sealed class FolderUpdate : IDisposable
{
    /// <summary>Where a whole run is made that is to replace the one in its folder. It outlives a process.</summary>
    public const string NextRun = "next.fpt";

    private const string NewFiles = "new.fpt", ListName = "replaces.txt";

    private readonly string folder, staging;

    /// <summary>Begins an update. The caller holds the folder's lock.</summary>
    public FolderUpdate(string folder)
    {
        (this.folder, staging) = (folder, Path.Combine(folder, NewFiles));
        Remove(staging);
        AtomicFile.Attempt(staging, () => Directory.CreateDirectory(staging));
    }

    /// <summary>Moves all that a subfolder holds into its folder, and removes the obsolete names there.</summary>
    public static void Commit(string folder, string subfolder, IEnumerable<string> obsolete)
    {
        var staging = Path.Combine(folder, subfolder);
        var lines = obsolete.Where(name => !Path.Exists(Path.Combine(staging, name))).Select(name => name + "\n");
        var list = Encoding.UTF8.GetBytes(string.Concat(lines));
        AtomicFile.Write(Path.Combine(staging, ListName), stream => stream.Write(list));
        Apply(folder, staging);
    }

    /// <summary>Finishes any update that has taken its step. The caller holds the folder's lock.</summary>
    public static void Complete(string folder)
    {
        foreach (var staging in Unfinished(folder))
        {
            Apply(Path.GetDirectoryName(staging)!, staging);
        }
    }

    /// <summary>Lets a reader, which holds no lock, see only whole results.</summary>
    public static void Settle(string folder)
    {
        if (Unfinished(folder).Any())
        {
            Polling.Until(() => !Unfinished(folder).Any() || TakeAndRelease(folder), CancellationToken.None);
        }
    }

    /// <summary>Removes a file, or one of our own subfolders with all that it holds.</summary>
    public static void Remove(string path)
    {
        if (path.EndsWith(".fpt", StringComparison.Ordinal) && Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }
        else if (File.Exists(path))
        {
            File.Delete(path);
        }
    }

    public void Write(string name, Action<Stream> write) => AtomicFile.Write(PathOf(name), write);

    /// <summary>Where to write a new file.</summary>
    public string PathOf(string name) => Path.Combine(staging, name);

    /// <inheritdoc cref="Commit(string, string, IEnumerable{string})"/>
    public void Commit(IEnumerable<string> obsolete) => Commit(folder, NewFiles, obsolete);

    /// <summary>Drops the new files, unless the step was taken.</summary>
    public void Dispose()
    {
        if (!File.Exists(PathOf(ListName)))
        {
            Remove(staging);
        }
    }

    private static IEnumerable<string> Unfinished(string folder) =>
        ((string[])[Path.Combine(NextRun, NewFiles), NextRun, NewFiles]).Select(name => Path.Combine(folder, name))
            .Where(staging => File.Exists(Path.Combine(staging, ListName)));

    private static bool TakeAndRelease(string folder)
    {
        using var claim = FolderLock.TryTake(folder);
        return claim is not null;
    }

    /// <summary>May be cut off at any point and repeated.</summary>
    private static void Apply(string folder, string staging)
    {
        // The list comes from a file, so it is allowed to name nothing outside the folder.
        var list = Path.Combine(staging, ListName);
        foreach (var name in File.ReadAllLines(list).Where(name => name == Path.GetFileName(name)))
        {
            Remove(Path.Combine(folder, name));
        }

        foreach (var entry in new DirectoryInfo(staging).GetFileSystemInfos().Where(entry => entry.Name != ListName))
        {
            var target = Path.Combine(folder, entry.Name);
            if (entry is DirectoryInfo)
            {
                Remove(target);
                Directory.Move(entry.FullName, target);
            }
            else
            {
                File.Move(entry.FullName, target, overwrite: true);
            }
        }

        Remove(staging);
    }
}
