using System.Buffers;

namespace FirstPassage.Files.Text;

/// <summary>The cells of the CSV files we write.</summary>
internal static class Csv
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"#\t\r\n");

    /// <summary>A number that reads back exactly; an empty cell if it is not finite.</summary>
    public static string Number(double value) => double.IsFinite(value) ? Numbers.Exact(value) : "";

    /// <summary>A user's text, quoted where needed. An apostrophe keeps it from being taken for a formula.</summary>
    public static string Text(string text)
    {
        var isFormula = text.AsSpan().TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];
        var inert = isFormula ? "'" + text : text;
        return inert.AsSpan().ContainsAny(NeedQuotes) ? $"\"{string.Join("\"\"", inert.Split('"'))}\"" : inert;
    }
}
