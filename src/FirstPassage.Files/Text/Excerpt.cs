namespace FirstPassage.Files.Text;

/// <summary>Shortens a user's text for quoting in a message.</summary>
internal static class Excerpt
{
    private const int Longest = 80;

    public static string Of(ReadOnlySpan<char> text)
    {
        var kept = text.Length <= Longest ? text.ToString() : string.Concat(text[..(Longest - 3)], "...");
        return kept.ReplaceLineEndings(" ");
    }
}
