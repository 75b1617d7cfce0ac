using FirstPassage.Files.Runs.Formats;
using FirstPassage.Inflation;

namespace FirstPassage.Engine.Abundances;

/// <summary>Stores a row of a scan of mass functions: all that its reports show, bit for bit.</summary>
internal static class MassRowFormat
{
    public static void Write(BinaryWriter writer, MassRow row)
    {
        writer.WriteOptional(row.Report, report => writer.WriteList([.. report.All], result => Write(writer, result)));
        if (row.Error is { } error)
        {
            Scan.WriteError(writer, error);
        }
    }

    public static MassRow Read(BinaryReader reader, double value)
    {
        if (!reader.ReadBoolean())
        {
            return new(value, null, Scan.ReadError(reader));
        }

        var results = reader.ReadList(() => ReadResult(reader));
        return new(value, new(results[0], results[1..]), null);
    }

    private static void Write(BinaryWriter writer, MassFunction result)
    {
        writer.Numbers(result.Log10Fraction, result.RelativeError, result.PeakMass);
        writer.Numbers(result.AmplitudeFactor, result.AmplitudeFactorError);
        writer.Write(result.Reliable);
        writer.Write(result.ReachedPrecision);
        writer.Write(result.Paths);
        writer.WriteOptional(result.Seed, writer.Write);
        writer.WriteOptional(result.Range, range => writer.Numbers(range.Low, range.High));
        writer.WriteOptional(result.Modes, modes => writer.Numbers(modes.Low, modes.High));
        writer.WriteList(result.Points, point =>
        {
            writer.Numbers(point.Mass, point.Log10Density, point.RelativeError);
            writer.Write(point.Reliable);
        });
        Write(writer, result.Odds);
        writer.WriteList(result.Radii, odds => Write(writer, odds));
        Write(writer, result.Options);
        writer.WriteDiagnostics(result.Warnings);
    }

    private static MassFunction ReadResult(BinaryReader reader) => new()
    {
        Log10Fraction = reader.Optional(),
        RelativeError = reader.Optional(),
        PeakMass = reader.Optional(),
        AmplitudeFactor = reader.Optional(),
        AmplitudeFactorError = reader.Optional(),
        Reliable = reader.ReadBoolean(),
        ReachedPrecision = reader.ReadBoolean(),
        Paths = reader.ReadInt64(),
        Seed = reader.ReadOptional(reader.ReadInt64),
        Range = reader.ReadOptional(() => new WavenumberRange(reader.Number(), reader.Number())),
        Modes = reader.ReadOptional(() => new TimeRange(reader.Number(), reader.Number())),
        Points = reader.ReadList(
            () => new MassPoint(reader.Number(), reader.Optional(), reader.Optional(), reader.ReadBoolean())),
        Odds = ReadOdds(reader),
        Radii = reader.ReadList(() => ReadOdds(reader)),
        Options = ReadOptions(reader),
        Warnings = reader.ReadDiagnostics(),
    };

    private static void Write(BinaryWriter writer, CollapseOdds odds) => writer.Numbers(
        odds.Wavenumber, odds.Sigma, odds.Log10TypeOne, odds.Log10TypeTwo, odds.Log10NeverEnds, odds.RelativeError);

    private static CollapseOdds ReadOdds(BinaryReader reader) => new()
    {
        Wavenumber = reader.Number(),
        Sigma = reader.Number(),
        Log10TypeOne = reader.Optional(),
        Log10TypeTwo = reader.Optional(),
        Log10NeverEnds = reader.Optional(),
        RelativeError = reader.Optional(),
    };

    private static void Write(BinaryWriter writer, MassOptions options)
    {
        writer.Write((byte)options.Method);
        writer.Write((byte)options.Rule);
        writer.Write(options.Transfer);
        writer.Numbers(options.Threshold, options.MassPrefactor, options.MassExponent, options.Epsilon2);
        writer.WriteOptional(options.Masses, masses => writer.WriteDoubles([.. masses]));
    }

    private static MassOptions ReadOptions(BinaryReader reader) => new()
    {
        Method = (MassMethod)reader.ReadByte(),
        Rule = (ProfileRule)reader.ReadByte(),
        Transfer = reader.ReadBoolean(),
        Threshold = reader.Optional(),
        MassPrefactor = reader.Number(),
        MassExponent = reader.Number(),
        Epsilon2 = reader.Optional(),
        Masses = reader.ReadBoolean() ? reader.ReadDoubles() : null,
    };

    /// <summary>Numbers, with NaN standing for one that is missing.</summary>
    private static void Numbers(this BinaryWriter writer, params double?[] values) =>
        Array.ForEach(values, value => writer.Write(value ?? double.NaN));

    private static double Number(this BinaryReader reader) => reader.ReadDouble();

    private static double? Optional(this BinaryReader reader) => reader.ReadDouble() is var value and not double.NaN
        ? value
        : null;
}
