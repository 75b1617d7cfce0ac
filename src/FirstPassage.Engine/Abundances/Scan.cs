using System.Globalization;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Engine.Abundances;

/// <summary>The values that the option scan gives to a parameter, or to the threshold.</summary>
internal sealed record Scan(string Name, double[] Values, bool IsLogarithmic, bool IsThreshold)
{
    /// <summary>A larger count is more likely a slip than a wish.</summary>
    private const int MostValues = 10_000;

    /// <summary>Ten equal intervals.</summary>
    private const int UsualValues = 11;

    public static Scan? Read(Request request, ProblemFile file)
    {
        var (logarithmic, logScan) = (request.Has("log-scan"), request.Spell("log-scan"));
        if (request.Find("scan") is not { } setting)
        {
            var remedy = $"Add {request.Spell("scan")} NAME=LO:HI:COUNT.";
            return logarithmic ? throw new InputException($"{logScan} has no effect alone. {remedy}") : null;
        }

        if (request.All("scan").Count() > 1)
        {
            throw setting.Error(
                $"is the second scan, and there can be only one. Fix the other parameter with {request.Spell("set")}.");
        }

        if (setting.Text.Split('=', 2, StringSplitOptions.TrimEntries) is not [var name, var text])
        {
            throw setting.Error("names no values. Write NAME=LO:HI:COUNT or NAME=V1,V2,...");
        }

        var constants = file.Symbols.Entries.Where(entry => entry.Value is double).Select(entry => entry.Key);
        string[] parameters = [.. constants, "threshold"];
        var isParameter = file.Symbols.Find(name) is double;
        if (!isParameter && name != "threshold")
        {
            throw setting.Error(
                $"names no parameter of the file.{Section.Suggest(name, parameters)} "
                + $"Scan one of {string.Join(", ", parameters)}.");
        }

        var list = new Setting(setting.Key, setting.Location, text);
        var values = text.Contains(':', StringComparison.Ordinal)
            ? Spread(setting, RunSettings.Split(list, ':'), file.Symbols, logarithmic)
            : [.. RunSettings.Split(list).Select(item => item.Number(file.Symbols))];
        return logarithmic && !values.All(value => value > 0)
            ? throw setting.Error($"has a value that is not above 0. Raise it, or leave out {logScan}.")
            : new(name, values, logarithmic, !isParameter);
    }

    /// <summary>Stores the reason that a row has no result.</summary>
    public static void WriteError(BinaryWriter writer, InputException error)
    {
        writer.Write(error.Message);
        writer.Write(error.Key ?? (error.InnerException as InputException)?.Key ?? "");
    }

    public static InputException ReadError(BinaryReader reader) =>
        new(reader.ReadString(), reader.ReadString() is [_, ..] key ? key : null);

    public static Diagnostic NoResult(InputException error) => new("no-result", error.Message);

    /// <summary>The warnings of the rows, each saying at which values it arose, after any about missing rows.</summary>
    public IEnumerable<Diagnostic> Located(
        IEnumerable<(double Value, IEnumerable<Diagnostic> Warnings)> rows, Diagnostic? unfinished)
    {
        var located = rows
            .SelectMany(row => row.Warnings.Select(warning => (row.Value, Warning: warning)))
            .GroupBy(found => found.Warning, found => Words.Number(found.Value))
            .Select(values => values.Key with
            {
                Message = $"At {Name} = {string.Join(", ", values)}: {values.Key.Message}",
            });
        return unfinished is null ? located : located.Prepend(unfinished);
    }

    /// <summary>The problem with the parameter at this value.</summary>
    public ProblemFile At(ProblemFile file, double value) =>
        IsThreshold ? file : file.With(Name, new Setting(Name, default, Numbers.Exact(value)));

    private static double[] Spread(Setting setting, IReadOnlyList<Setting> parts, Symbols symbols, bool logarithmic)
    {
        if (parts.Count is not (2 or 3))
        {
            throw setting.Error("cannot be read. Write NAME=LO:HI:COUNT, as in mu2=0.02:0.2:10.");
        }

        var (low, high) = (parts[0].Number(symbols), parts[1].Number(symbols));
        var count = parts.Count == 3 ? (int)parts[2].Integer(symbols, 2, MostValues) : UsualValues;

        double Between(double share) => logarithmic ? low * Math.Pow(high / low, share) : double.Lerp(low, high, share);
        return [.. Enumerable.Range(0, count).Select(i => Rounded(Between(i / (count - 1.0))))];
    }

    // Rounding to 15 digits keeps 0.06 from becoming 0.06000000000000001.
    private static double Rounded(double value) =>
        double.Parse(value.ToString("G15", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
