using System.Diagnostics;
using System.Globalization;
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

/// <summary>Shows how far a job has come and how long it has left. It may be told as often as is convenient, from any thread.</summary>
internal sealed class ProgressBar(Terminal terminal, ProgressMode mode) : IDisposable, IProgress<RunProgress>
{
    private const int Width = 20;

    private readonly Lock gate = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private (double Seconds, double Fraction)? first;
    private double shownAt;

    /// <summary>Reports the share of the work that is done, from 0 to 1, with a few words on it.</summary>
    public void Report(double fraction, string detail = "")
    {
        lock (gate)
        {
            var now = clock.Elapsed.TotalSeconds;
            fraction = double.IsNaN(fraction) ? 0 : Math.Clamp(fraction, 0, 1);

            // The rate counts from the first report, because a resumed run does not start at 0.
            var (since, from) = first ??= (now, fraction);
            var pause = mode == ProgressMode.Json || terminal.Interactive ? 0.2 : Math.Clamp(shownAt / 2, 10, 600);
            if (mode == ProgressMode.None || (now - shownAt < pause && !(mode == ProgressMode.Json && (shownAt == 0 || fraction == 1))))
            {
                return;
            }

            shownAt = now;
            Show(fraction, fraction > from ? (now - since) * (1 - fraction) / (fraction - from) : null, detail);
        }
    }

    public void Report(RunProgress value) =>
        Report(value.Fraction, $"{Summary.Count(value.Paths)} paths" + (value.WorstError is { } error ? $", largest error {Summary.Percent(error)}" : ""));

    public void Dispose() => terminal.Status("");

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
            terminal.Status(line[..Math.Min(line.Length, 79)]);
        }
        else
        {
            terminal.Note(text);
        }
    }
}
