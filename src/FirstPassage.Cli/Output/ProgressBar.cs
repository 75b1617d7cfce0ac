using System.Diagnostics;
using System.Globalization;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Cli.Output;

/// <summary>How progress is shown on standard error.</summary>
internal enum ProgressMode
{
    /// <summary>A bar on a terminal; otherwise a line now and then, for a job's log.</summary>
    Auto,

    /// <summary>One JSON object on each line, for programs.</summary>
    Json,

    None,
}

/// <summary>Shows how far a job has come and how long it has left. It may be told often, from any thread.</summary>
internal sealed class ProgressBar(Terminal terminal, ProgressMode mode)
{
    /// <summary>The bar's own width, and that of its line, which must not wrap in 80 columns.</summary>
    private const int Width = 20, LineWidth = 79;

    /// <summary>Seconds between reports: often enough to look alive, but in a log ever more seldom.</summary>
    private const double RedrawPause = 0.2, FirstLogPause = 10, LongestLogPause = 600;

    private readonly Lock gate = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private (double Seconds, double Fraction)? first;
    private double shownAt;

    public ProgressMode Mode => mode;

    public static ProgressMode ModeOf(Setting? setting) => setting?.Choice<ProgressMode>() ?? ProgressMode.Auto;

    /// <summary>Reports the share of the work that is done, from 0 to 1, with a few words on it.</summary>
    public void Report(double fraction, string detail = "")
    {
        lock (gate)
        {
            var now = clock.Elapsed.TotalSeconds;
            fraction = double.IsNaN(fraction) ? 0 : Math.Clamp(fraction, 0, 1);

            // The rate counts from the first progress, because a resumed run does not start at 0.
            first = first is { Fraction: > 0 } ? first : (now, fraction);
            var (since, from) = first.Value;
            var isLog = mode != ProgressMode.Json && !terminal.Interactive;
            var pause = isLog ? Math.Clamp(shownAt / 2, FirstLogPause, LongestLogPause) : RedrawPause;
            var mustShow = mode == ProgressMode.Json && (shownAt == 0 || fraction == 1);
            if (mode == ProgressMode.None || (now - shownAt < pause && !mustShow))
            {
                return;
            }

            shownAt = now;
            Show(fraction, fraction > from ? (now - since) * (1 - fraction) / (fraction - from) : null, detail);
        }
    }

    public static string Duration(double seconds) => seconds switch
    {
        < 10 => string.Create(CultureInfo.InvariantCulture, $"{seconds:0.0} s"),
        < 120 => $"{(int)seconds} s",
        < 7200 => $"{(int)(seconds / 60)} min",
        < 172800 => string.Create(CultureInfo.InvariantCulture, $"{seconds / 3600:0.0} h"),
        _ => $"{Words.Rough(seconds / 86400)} days",
    };

    private void Show(double fraction, double? secondsLeft, string detail)
    {
        if (mode == ProgressMode.Json)
        {
            terminal.Note(Json.ToText(json =>
            {
                json.Number("progress", fraction);
                json.Number("seconds_left", secondsLeft);
                json.WriteString("detail", detail);
            }));
            return;
        }

        var text = $"{(int)(100 * fraction),3}%{(secondsLeft is { } left ? $"  {Duration(left)} left" : "")}  {detail}";
        if (terminal.Interactive)
        {
            var line = $"[{new string('#', (int)(Width * fraction)).PadRight(Width, '.')}] {Terminal.Plain(text)}";
            terminal.Status(line[..Math.Min(line.Length, LineWidth)]);
        }
        else
        {
            terminal.Note(text);
        }
    }
}
