namespace FirstPassage.Files;

/// <summary>Replaces a file in one step, so that a crash or a full disk leaves the earlier version whole.</summary>
internal static class AtomicFile
{
    /// <summary>Ends the name of a file that is still being written.</summary>
    public const string UnfinishedSuffix = ".unfinished";

    /// <exception cref="InputException">The file could not be written.</exception>
    public static void Write(string path, Action<Stream> write)
    {
        string unfinished = path + UnfinishedSuffix;
        try
        {
            using (var stream = new FileStream(unfinished, FileMode.Create, FileAccess.ReadWrite, FileShare.None))
            {
                write(stream);

                // Without this a power cut could keep the new name and lose the new bytes.
                stream.Flush(flushToDisk: true);
            }

            File.Move(unfinished, path, overwrite: true);
        }
        catch (Exception error) when (IsFileError(error))
        {
            throw CannotWrite(path, error);
        }
        finally
        {
            Discard(unfinished);
        }
    }

    public static bool IsFileError(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Does something to a path, and reports a failure as one to write it.</summary>
    public static void Attempt(string path, Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (IsFileError(error))
        {
            throw CannotWrite(path, error);
        }
    }

    /// <summary>The message for a full disk, an exhausted quota or a missing permission.</summary>
    public static InputException CannotWrite(string path, Exception error)
    {
        // The runtime appends the path to the system's own words.
        var cause = error is UnauthorizedAccessException ? "Permission denied" : error.Message.Split(" : '")[0];
        return new($"Cannot write {path}: {cause.TrimEnd('.')}. Earlier data is unharmed. "
            + "Check the folder's permissions and free space, or choose another.", "out");
    }

    private static void Discard(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception error) when (IsFileError(error))
        {
            // The first error is the one to report, and the next write reuses the name.
        }
    }
}
