using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>A problem as bytes, with its constants folded, so that every processor samples the same formulas.</summary>
internal static class ProblemFormat
{
    /// <summary>A digest of the process and its boundaries. Names and unused parameters do not count.</summary>
    public static Digest Fingerprint(Problem problem)
    {
        Expr[] sizes = [problem.Dimension, problem.Noises, problem.Absorbers.Length];
        Expr[] start = [problem.StartTime, .. problem.Start.Select(x => (Expr)x)];
        var laws = problem.Parts.StartLaws.SelectMany(law => law.Formulas);
        return new Expr(Op.Add, 0, null, [.. sizes, .. start, .. laws, .. problem.Formulas]).Hash;
    }

    public static void Write(BinaryWriter writer, ExprFormat formulas, Problem problem)
    {
        var parts = problem.Parts;
        writer.WriteList(parts.Variables, writer.Write);
        formulas.Write(writer, parts.Drift);
        writer.WriteList(parts.Diffusion, row => formulas.Write(writer, row));
        writer.WriteDoubles(parts.Start);
        formulas.Write(writer, parts.Absorbers);
        formulas.Write(writer, parts.Walls);
        formulas.Write(writer, parts.AbsorbAt);
        formulas.Write(writer, parts.ReflectAt is { } wall ? [wall] : []);
        writer.Write(parts.StartTime);
        writer.Write((byte)parts.Calculus);
        writer.WriteList([.. parts.Symbols.Entries], entry =>
        {
            writer.Write(entry.Key);
            formulas.WritePayload(writer, entry.Value is double value ? new[] { value } : entry.Value);
        });
        writer.WriteDiagnostics(parts.Notes);
        writer.Write(parts.AbsorbKey);
        writer.Write(parts.TimeName);
        writer.WriteList(parts.StartLaws, law => formulas.Write(writer, law.Formulas));
    }

    public static Problem Read(BinaryReader reader, ExprFormat formulas, int format)
    {
        var variables = reader.ReadList(reader.ReadString);
        var drift = formulas.Read(reader);
        var diffusion = reader.ReadList(() => formulas.Read(reader));
        return Problem.Build(new ProblemParts(variables, drift, diffusion, reader.ReadDoubles())
        {
            Absorbers = formulas.Read(reader),
            Walls = formulas.Read(reader),
            AbsorbAt = formulas.Read(reader),
            ReflectAt = formulas.Read(reader).SingleOrDefault(),
            StartTime = reader.ReadDouble(),
            Calculus = (Calculus)reader.ReadByte(),
            Symbols = ReadSymbols(reader, formulas),
            Notes = reader.ReadDiagnostics(),
            AbsorbKey = reader.ReadString(),
            TimeName = reader.ReadString(),
            StartLaws = format > 1 ? reader.ReadList(() => StartLaw.FromFormulas(formulas.Read(reader))) : [],
        });
    }

    private static Symbols ReadSymbols(BinaryReader reader, ExprFormat formulas)
    {
        var symbols = Symbols.Empty;
        foreach (var (name, payload) in reader.ReadList(() => (reader.ReadString(), formulas.ReadPayload(reader))))
        {
            symbols = payload is Table table ? symbols.With(name, table) : symbols.With(name, ((double[])payload)[0]);
        }

        return symbols;
    }
}
