using System.Runtime.CompilerServices;
using FirstPassage.Formulas;

namespace FirstPassage.Planning.Guided;

/// <summary>
/// What a trial says about each term φ that could be added to V, row by row: the score E∫Sᵀ∇φ·dW, which vanishes for the ideal
/// bias, and the Gram matrix E∫Sᵀ∇φ·Sᵀ∇φ′ dt. The terms are linear, then quadratic, then for each surface its gap and its levels.
/// </summary>
internal sealed class Evidence
{
    public const int TermsPerSurface = 1 + GuideShape.Levels;

    // The Gram matrix only sets the length of the step, so it is taken from as many pieces as this many multiplications allow.
    private const double GramWork = 3e7;

    // Beyond this many variables, only squares are learnt, since the cost goes as the cube of the number of terms.
    private const int MostCoupled = 12;

    private readonly GuideShape shape;
    private readonly Evaluator model;
    private readonly int d, m, surfaces;
    private readonly double[] local, offsets, kicks, parts, vectors;
    private readonly int[] octaves, active;

    public Evidence(GuideShape shape)
    {
        var problem = shape.Problem;
        (this.shape, d, m, surfaces) = (shape, problem.Dimension, problem.Noises, shape.Surfaces.Length);
        Pairs = Array.FindAll(shape.Pairs, pair => d <= MostCoupled || pair.I == pair.J);
        model = new([.. problem.Diffusion.SelectMany(row => row), .. shape.Surfaces.SelectMany(surface => surface.Noise), .. shape.Surfaces.Select(surface => surface.Gap)]);
        (local, offsets, kicks) = (new double[((d + surfaces) * m) + surfaces], new double[d], new double[d + surfaces]);
        (octaves, parts, active) = (new int[surfaces], new double[2 * surfaces], new int[FirstGap + (3 * surfaces)]);
        vectors = new double[active.Length * m];
        Scores = [Table(Terms), Table(Terms)];
        (Grams, Noise) = (Table(Terms * Terms), Table(d + surfaces + 1));
    }

    public (int I, int J)[] Pairs { get; }

    public int FirstGap => d + Pairs.Length;

    public int Terms => FirstGap + (surfaces * TermsPerSurface);

    /// <summary>For each half of the paths and each row. The halves' difference shows the noise in their sum.</summary>
    public double[][][] Scores { get; }

    /// <summary>For each row, the lower triangle.</summary>
    public double[][] Grams { get; }

    /// <summary>For each row, the variance that the noise gave each variable and each gap, and last the time over which it did.</summary>
    public double[][] Noise { get; }

    /// <summary>The diffusion matrix at a point, until the next call.</summary>
    public ReadOnlySpan<double> Diffusion(ReadOnlySpan<double> state, double time)
    {
        model.Evaluate(state, time, local);
        return local.AsSpan(0, d * m);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(Window window, Cloud cloud, Recording recording, int[] paths, double[] weights)
    {
        foreach (var row in Scores[0].Concat(Scores[1]).Concat(Grams).Concat(Noise))
        {
            Array.Clear(row);
        }

        var width = recording.Width;
        var spacing = paths.Sum(path => weights[path] * recording[path].Length / width) * (200 + (0.5 * active.Length * active.Length * (m + 4))) / GramWork;
        var due = 0.0;
        foreach (var path in paths)
        {
            var pieces = recording[path];
            var weight = weights[path];
            for (var at = 0; at < pieces.Length; at += width)
            {
                var piece = pieces.Slice(at, width);
                var row = window.Row(piece[0]);
                if (piece[1] > 0 && Look(piece, window, cloud, row))
                {
                    Score(Scores[path & 1][row], weight);
                    if ((due += Math.Min(weight, spacing)) >= spacing)
                    {
                        due -= spacing;
                        AddGram(Grams[row], Noise[row], Math.Max(weight, spacing) * piece[1]);
                    }
                }
            }
        }
    }

    private static double[][] Table(int width) => [.. Enumerable.Range(0, Window.Rows).Select(_ => new double[width])];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Look(ReadOnlySpan<double> piece, Window window, Cloud cloud, int row)
    {
        model.Evaluate(piece.Slice(2, d), piece[0], local);
        var part = Math.Min((piece[0] - window.Times[row]) / (window.Times[row + 1] - window.Times[row]), 1);
        double[] first = cloud.Means[row], last = cloud.Means[row + 1];
        var check = 0.0;
        for (var i = 0; i < d; i++)
        {
            check += offsets[i] = piece[2 + i] - first[i] - (part * (last[i] - first[i]));
        }

        for (var i = 0; i < kicks.Length; i++)
        {
            check += kicks[i] = Dense.Dot(local.AsSpan(i * m, m), piece[(2 + d)..]);
        }

        for (var k = 0; k < surfaces; k++)
        {
            var y = 1 + (Math.Max(local[(kicks.Length * m) + k], 0) / shape.Units[k]);
            var held = Math.Min(y, (1 << GuideShape.Octaves) - 0.5);
            octaves[k] = Math.Clamp(Math.ILogB(held), 0, GuideShape.Octaves - 1);
            var (upper, nearness) = ((held / (1 << octaves[k])) - 1, 1 / (y * shape.Units[k]));
            (parts[2 * k], parts[(2 * k) + 1]) = ((1 - upper) * nearness, upper * nearness);
            check += y;
        }

        return double.IsFinite(check);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(double[] score, double weight)
    {
        var term = 0;
        for (; term < d; term++)
        {
            score[term] += weight * kicks[term];
        }

        foreach (var (i, j) in Pairs)
        {
            score[term++] += weight * ((kicks[i] * offsets[j]) + (kicks[j] * offsets[i]));
        }

        for (var k = 0; k < surfaces; k++, term += TermsPerSurface)
        {
            var kick = weight * kicks[d + k];
            score[term] += kick;
            score[term + 1 + octaves[k]] += kick * parts[2 * k];
            score[term + 2 + octaves[k]] += kick * parts[(2 * k) + 1];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddGram(double[] gram, double[] noise, double weight)
    {
        var count = 0;
        void Term(int term, int source, double factor, int other = 0, double otherFactor = 0)
        {
            for (var j = 0; j < m; j++)
            {
                vectors[(count * m) + j] = (factor * local[(source * m) + j]) + (otherFactor * local[(other * m) + j]);
            }

            active[count++] = term;
        }

        for (var i = 0; i < d; i++)
        {
            Term(i, i, 1);
        }

        foreach (var (i, j) in Pairs)
        {
            Term(count, i, offsets[j], j, offsets[i]);
        }

        for (int k = 0, term = FirstGap; k < surfaces; k++, term += TermsPerSurface)
        {
            Term(term, d + k, 1);
            Term(term + 1 + octaves[k], d + k, parts[2 * k]);
            Term(term + 2 + octaves[k], d + k, parts[(2 * k) + 1]);
        }

        var terms = Terms;
        for (var a = 0; a < count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                gram[(active[a] * terms) + active[b]] += weight * Dense.Dot(vectors.AsSpan(a * m, m), vectors.AsSpan(b * m, m));
            }
        }

        for (var i = 0; i < kicks.Length; i++)
        {
            noise[i] += weight * Dense.Dot(local.AsSpan(i * m, m), local.AsSpan(i * m, m));
        }

        noise[^1] += weight;
    }
}
