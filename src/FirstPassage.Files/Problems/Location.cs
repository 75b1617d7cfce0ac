namespace FirstPassage.Files.Problems;

/// <summary>A place in a file, counted from 1. Line 0 stands for the whole file, and the default value for the command line.</summary>
internal readonly record struct Location(string? File, int Line = 0, int Column = 0)
{
    /// <summary>An error that opens with this place. It has no key, which marks it as already placed.</summary>
    public InputException Error(string message, Exception? cause = null) =>
        new(File is null ? message : Line == 0 ? $"{File}: {message}" : $"{File}:{Line}:{Column}: {message}", null, cause);
}
