namespace FirstPassage.Files.Folders;

/// <summary>
/// The sole right to write a folder. Taking it shows, before any computing, that the folder can be written, and
/// completes any <see cref="FolderUpdate"/> that a killed process left half done.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    public const string FileName = ".lock";

    // A holder that leaves a new folder empty removes it, which may fall between two steps of the next.
    private const int Attempts = 4;

    private readonly FileStream file;
    private readonly bool isNew;

    private FolderLock(string folder, FileStream file, bool isNew) =>
        (Folder, this.file, this.isNew) = (folder, file, isNew);

    public string Folder { get; }

    /// <summary>False on a file system with no locks, where the runtime lets every attempt succeed.</summary>
    public bool IsEnforced => FileLock.IsHeld(file.Name);

    /// <summary>Creates the folder if need be. Disposing removes a new folder again if nothing was written.</summary>
    /// <exception cref="InputException">Another process has the lock, or the folder cannot be written.</exception>
    public static FolderLock Take(string folder) => TryTake(folder) ?? throw InUse(folder);

    /// <summary>As <see cref="Take"/>, but null if another process has the lock.</summary>
    public static FolderLock? TryTake(string folder)
    {
        var claim = TryTake(folder, FileName);
        try
        {
            if (claim is not null)
            {
                FolderUpdate.Complete(folder);
            }

            return claim;
        }
        catch
        {
            claim?.Dispose();
            throw;
        }
    }

    /// <summary>Makes and takes the first free folder of the series NAME, NAME-2, NAME-3…</summary>
    public static FolderLock TakeUnused(string name)
    {
        // Two processes may both find a name unused. Only one gets the lock while the folder is still empty.
        foreach (var folder in Series(name).Where(folder => !Path.Exists(folder)))
        {
            var claim = TryTake(folder);
            if (claim is not null && Directory.GetFileSystemEntries(folder).Length <= 1)
            {
                return claim;
            }

            claim?.Dispose();
        }

        throw new InvalidOperationException("The series of names does not end.");
    }

    public static IEnumerable<string> Series(string name) =>
        Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? name : $"{name}-{number}");

    /// <summary>Waits for a turn among processes that share a folder. Each queue is a lock of its own.</summary>
    public static FolderLock Await(string folder, string queue, CancellationToken cancellation) =>
        Polling.For(TimeSpan.MaxValue, () => TryTake(folder, queue), cancellation)!;

    public static InputException InUse(string folder) =>
        new($"{folder} is in use by another process. Wait until that ends, or give another folder.", "out");

    /// <summary>Removes a folder unless something is in it, as a lock is while it is held.</summary>
    public static void RemoveIfEmpty(string folder)
    {
        try
        {
            if (!Directory.EnumerateFileSystemEntries(folder).Any())
            {
                Directory.Delete(folder);
            }
        }
        catch (IOException)
        {
            // Another process has begun to use it, or has removed it.
        }
    }

    public void Dispose()
    {
        file.Dispose();
        if (isNew)
        {
            RemoveIfEmpty(Folder);
        }
    }

    private static FolderLock? TryTake(string folder, string name, int attempts = Attempts)
    {
        if (folder.Length == 0 || File.Exists(folder))
        {
            var cause = folder.Length == 0 ? "Its name is empty" : "It is a file";
            throw Unwritable(folder, cause, null);
        }

        try
        {
            var isNew = !Directory.Exists(folder);
            Directory.CreateDirectory(folder);
            return FileLock.TryTake(Path.Combine(folder, name)) is { } file ? new(folder, file, isNew) : null;
        }
        catch (IOException error) when (error is DirectoryNotFoundException or FileNotFoundException && attempts > 1)
        {
            return TryTake(folder, name, attempts - 1);
        }
        catch (Exception error) when (AtomicFile.IsFileError(error) || error is ArgumentException)
        {
            throw Unwritable(folder, error.Message.TrimEnd('.'), error);
        }
    }

    private static InputException Unwritable(string folder, string cause, Exception? error) =>
        new($"the folder {Words.Quote(folder)} cannot be written. {cause}. Give another.", "out", error);
}
