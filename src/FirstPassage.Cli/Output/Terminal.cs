using System.Text;
using System.Text.Json;
using FirstPassage.Engine.Requests;

namespace FirstPassage.Cli.Output;

/// <summary>
/// The two output streams. Results go to the first and everything else to the second. There is no markup, and control
/// characters are shown as escapes, so a user's text stays text.
/// </summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool interactive = false) : IPrinter
{
    private readonly Lock gate = new();
    private int statusLength;

    public TextWriter Out => output;

    public TextWriter Error => error;

    /// <summary>Whether a person is watching standard error, so that a line can be redrawn.</summary>
    public bool Interactive => interactive;

    /// <summary>Always UTF-8, where Console.Out would follow the locale.</summary>
    public static Terminal OfProcess()
    {
        var encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        var interactive = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

        // Otherwise the runtime sends a keypad code to all that looks like a terminal, such as what mpirun relays.
        Environment.SetEnvironmentVariable("TERM", "dumb");
        return new(
            new StreamWriter(Console.OpenStandardOutput(), encoding),
            new StreamWriter(Console.OpenStandardError(), encoding) { AutoFlush = true },
            interactive);
    }

    /// <summary>The text with control characters and changes of writing direction spelt out.</summary>
    public static string Plain(string text) => text.Any(IsUnsafe) ? string.Concat(text.Select(Escaped)) : text;

    /// <summary>One line of the result.</summary>
    public void Line(string text = "") => Write(output, text);

    /// <summary>Columns of the result, aligned on the right. The first row is the heading.</summary>
    public void Table(IReadOnlyList<string[]> rows)
    {
        int Width(int column) => rows.Max(row => column < row.Length ? row[column].Length : 0);
        var widths = Enumerable.Range(0, rows.Max(row => row.Length)).Select(Width).ToArray();
        foreach (var row in rows)
        {
            Line(string.Join("  ", row.Select((cell, column) => cell.PadLeft(widths[column]))).TrimEnd());
        }
    }

    /// <summary>The result as one JSON object, which opens with the format number.</summary>
    public void Json(Action<Utf8JsonWriter> members) => output.Write(Files.Text.Json.ToText(members) + "\n");

    /// <summary>A message that is no part of the result.</summary>
    public void Note(string text) => Write(error, text);

    /// <summary>The last word of a command that failed. It never throws, although a stream may be full.</summary>
    public void Fail(string message)
    {
        foreach (var step in (Action[])[Flush, () => error.Write($"error: {Plain(message)}\n")])
        {
            try
            {
                step();
            }
            catch (IOException)
            {
                // The exit code still tells.
            }
        }
    }

    /// <summary>Shows a line that the next output replaces. Empty text clears it.</summary>
    public void Status(string text)
    {
        lock (gate)
        {
            if (statusLength > 0 || text.Length > 0)
            {
                error.Write($"\r{text.PadRight(statusLength)}\r");
                statusLength = text.Length;
            }
        }
    }

    public void Flush()
    {
        Status("");
        output.Flush();
    }

    private static string Escaped(char letter) =>
        letter == '\n' ? "\\n" : IsUnsafe(letter) ? $"\\u{(int)letter:x4}" : letter.ToString();

    private static bool IsUnsafe(char letter) =>
        char.IsControl(letter) || letter is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069');

    private void Write(TextWriter stream, string text)
    {
        lock (gate)
        {
            Status("");
            if (stream == error)
            {
                output.Flush();
            }

            stream.Write(Plain(text) + "\n");
        }
    }
}
