namespace FirstPassage.Files.Folders;

/// <summary>The system's advisory lock on a file, which ends with the process however that dies.</summary>
internal static class FileLock
{
    // A sharing violation, or EWOULDBLOCK.
    private static readonly int Busy =
        OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>Creates the file if need be, and holds it until the stream is disposed; null if another does.</summary>
    public static FileStream? TryTake(string path, FileOptions options = FileOptions.DeleteOnClose)
    {
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, options);
        }
        catch (IOException error) when (error.HResult == Busy)
        {
            return null;
        }
    }

    /// <summary>Whether any process holds it. For the instant of asking, <see cref="TryTake"/> may fail.</summary>
    public static bool IsHeld(string path)
    {
        try
        {
            new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return error.HResult == Busy;
        }
    }
}
