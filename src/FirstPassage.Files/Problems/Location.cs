namespace FirstPassage.Files.Problems;

/// <summary>A place in a file, counted from 1. Line 0 is the whole file, and the default is the command line.</summary>
internal readonly record struct Location(string? File, int Line = 0, int Column = 0)
{
    private string Prefix => File is null ? "" : Line == 0 ? $"{File}: " : $"{File}:{Line}:{Column}: ";

    /// <summary>An error that opens with this place. It has no key, which marks it as already placed.</summary>
    public InputException Error(string message, Exception? cause = null) => new(Prefix + message, null, cause);
}
