using FirstPassage.Files.Results;

namespace FirstPassage.Files.Runs;

/// <summary>
/// The sole right to write a folder. It is the system's advisory lock on a file there, so it ends with the process however
/// that dies. Taking it also shows, before any computing, that the folder can be written.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    private const string FileName = ".lock";

    private readonly FileStream file;
    private readonly string? newFolder;

    private FolderLock(FileStream file, string? newFolder) => (this.file, this.newFolder) = (file, newFolder);

    /// <summary>Creates the folder if need be. Disposing removes a new folder again if nothing was written.</summary>
    /// <exception cref="InputException">Another process has the lock, or the folder cannot be written.</exception>
    public static FolderLock Take(string folder) => TryTake(folder, FileName)
        ?? throw new InputException($"{folder} is in use by another fpt process. Wait until that ends, or give another folder with --out.");

    /// <summary>Waits for a turn among processes that share a folder on purpose. Each <paramref name="queue"/> is a lock of its own.</summary>
    public static FolderLock Await(string folder, string queue, CancellationToken cancellation)
    {
        FolderLock? turn = null;
        Polling.Until(() => (turn = TryTake(folder, queue)) is not null, cancellation);
        return turn!;
    }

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
        if (newFolder is not null)
        {
            RemoveIfEmpty(newFolder);
        }
    }

    private static FolderLock? TryTake(string folder, string name, int retries = 3)
    {
        try
        {
            var isNew = !Directory.Exists(folder);
            Directory.CreateDirectory(folder);
            return new(new(Path.Combine(folder, name), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose), isNew ? folder : null);
        }
        catch (IOException error) when (error is DirectoryNotFoundException or FileNotFoundException && retries > 0)
        {
            // The last holder removed the folder between our two steps.
            return TryTake(folder, name, retries - 1);
        }
        catch (IOException error) when (error.HResult == Busy)
        {
            return null;
        }
        catch (Exception error) when (AtomicFile.IsFileError(error) || error is ArgumentException)
        {
            throw ResultFolder.Unwritable(folder, error);
        }
    }

    // A sharing violation, or EWOULDBLOCK.
    private static int Busy => OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35;
}
